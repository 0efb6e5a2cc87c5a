package doctor

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shim"
)

// Shims lists the tools that have one, and warns of any that PATH finds first.
func (r *Report) Shims(env environ.Vars, tools []string) {
	if env[shim.Setting] == "off" {
		r.Add("shims", OK, "they are turned off", "")
		return
	}
	for _, tool := range tools {
		found := shim.Find(tool, env["PATH"])
		if found == "" {
			continue
		}
		folders := filepath.SplitList(env["PATH"])
		first := slices.IndexFunc(folders, func(dir string) bool { return child.Exists(filepath.Join(environ.Absolute(cmp.Or(dir, ".")), tool)) })
		if shim.IsFolder(folders[first]) {
			r.Add("shims", OK, tool+" starts "+found, "")
		} else {
			r.Add("shims", Warn, tool+" has none, so it gets only OS_CLOUD", "put the line of `osc init` after those that change PATH")
		}
	}
}
