package shellenv

import (
	"maps"
	"os"
	"slices"

	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/environ"
)

// What the hook of `osc init` does for a shell, these do for one tool. The hook does not see into scripts.

// HasFolderFile reports whether tools would read the working directory's own clouds.yaml, but for `osc init`.
func (s Shell) HasFolderFile() bool {
	if named, _ := s.NamedAtInit(); named[environ.ConfigFile] != "" {
		return false
	}
	return slices.ContainsFunc([]string{"clouds.yaml", "clouds.yml", "clouds.json"}, func(name string) bool {
		info, err := os.Stat(name)
		return err == nil && info.Size() > 0
	})
}

// WithoutChosenCloud returns it without the OS_CLOUD that `osc use` set.
func (s Shell) WithoutChosenCloud() Shell {
	env := maps.Clone(s.Env)
	if s.CloudIsChosen() {
		delete(env, environ.Cloud)
	}
	return Shell{env}
}

// AsBeforeInit returns it with the user's own files, except where another has been named since.
func (s Shell) AsBeforeInit() Shell {
	named, ok := s.RecordOfInit()
	if !ok {
		return s
	}
	env := s.WithoutChosenCloud().Env
	isOurs := map[string]bool{environ.ConfigFile: s.ReliesOnAgent(), environ.SecureFile: agent.IsSecureLink(env[environ.SecureFile])}
	for name := range isOurs {
		if isOurs[name] {
			delete(env, name)
			env.Set(name, named[name])
		}
	}
	return Shell{env}
}
