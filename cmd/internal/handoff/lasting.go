package handoff

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/front"
)

// A Lasting is the agent's hand-off: no cloud is selected, the folder stays, and the configuration may change.
type Lasting struct {
	opts   Options
	front  *front.Front
	folder folder
	// behind tells osc where the user's own files are.
	behind cloudconfig.Generated
}

// StartLasting opens a front, which serves nothing until Serve is called. named
// has the variables that name the user's files.
func StartLasting(ctx context.Context, opts Options, dir string, named Vars) (*Lasting, error) {
	f, err := front.Start(ctx, front.Options{Command: opts.Command, Report: opts.Report})
	behind := cloudconfig.Generated{ConfigFile: named["OS_CLIENT_CONFIG_FILE"], SecureFile: named["OS_CLIENT_SECURE_FILE"], ConfigPath: named["OS_CLIENT_CONFIG_PATH"]}
	return &Lasting{opts: opts, front: f, folder: folder{path: dir}, behind: behind}, err
}

// Serve replaces the clouds and the file, and returns the clouds' names.
func (l *Lasting) Serve(ctx context.Context, config *cloudconfig.Config) ([]string, error) {
	h := &Handoff{Options: l.opts, front: l.front, folder: l.folder}
	h.Config, h.tool.usesGophercloud = config, true // any tool may read the file, so it must suit the most limited
	h.file = generatedFile{Clouds: map[string]*entry{}, Others: topLevel(config), Generated: cloudconfig.Generated{Fronts: map[string]string{}}}
	h.addClouds(ctx)
	for _, served := range h.served {
		served.MayChange = true
	}
	h.front.Serve(h.served, nil)
	h.file.Generated = l.behind
	return slices.Sorted(maps.Keys(h.file.Clouds)), h.write()
}

// Close stops the front. It leaves a file with no clouds, so that osc still sees
// through it, and no tool calls a port that someone else may take.
func (l *Lasting) Close() {
	h := &Handoff{folder: l.folder, file: generatedFile{Generated: l.behind}}
	_ = h.write() // the password in the old one is dead in any case
	l.front.Close()
	keys, _ := filepath.Glob(filepath.Join(l.folder.path, "*.pem"))
	for _, path := range keys {
		_ = os.Remove(path)
	}
}

// Pointers returns the variables that lead tools to a lasting hand-off's file.
func Pointers(file string, inherited Vars) Vars {
	v := Vars{"OS_CLIENT_CONFIG_FILE": file, "OS_CLIENT_SECURE_FILE": os.DevNull}
	if inherited["http_proxy"]+inherited["HTTP_PROXY"]+inherited["all_proxy"]+inherited["ALL_PROXY"] != "" {
		v.keepLoopbackDirect(inherited)
	}
	return v
}
