package toolenv

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
)

// A Run is the hand-off to one command.
type Run struct {
	// Environ is the command's whole environment.
	Environ environ.Vars

	server *Server
	source handoff.Source
	input  handoff.Input
	// folderErr says why there is no folder for the files.
	folderErr error

	mu      sync.Mutex
	isEnded bool
}

// StartRun opens a front, and writes the files. named is a cloud that the command is known to ask for, or "".
func StartRun(ctx context.Context, opts Options, source handoff.Source, mode handoff.Mode, named string) (*Run, error) {
	r := &Run{source: source, input: handoff.Input{Mode: mode}}
	opts.Front.Confined, opts.Front.AnyUser = mode.Reach != handoff.EveryCloud, mode.ByID()
	dir, folderErr := temporaryFolder(source.Inherited)
	server, err := Start(ctx, opts, dir, r.republish)
	if err != nil {
		_ = os.RemoveAll(dir)
		return nil, err
	}
	r.server, r.folderErr = server, folderErr
	if named != "" {
		if c, err := server.Cloud(source.Config, named, server.selection(named)); err == nil && c.Complete != nil {
			_, _ = c.Complete(ctx) // the tool gets any error
		}
	}
	if err := r.begin(ctx); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// temporaryFolder makes one, in memory where the system has a place for that.
func temporaryFolder(inherited environ.Vars) (string, error) {
	if dir, err := os.MkdirTemp(environ.Absolute(cmp.Or(inherited["XDG_RUNTIME_DIR"], os.TempDir())), "osc-"); err == nil {
		return dir, nil
	}
	return os.MkdirTemp(environ.Absolute(os.TempDir()), "osc-")
}

// Close stops the front, and removes the files.
func (r *Run) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.isEnded = true
	if r.folderErr == nil {
		_ = os.RemoveAll(r.server.dir)
	}
	r.server.Close()
}

func (r *Run) begin(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	var cloud *cloudconfig.Cloud
	origin := r.source.Origin(nil, nil, nil)
	if s := r.server.Front.Selected; s != nil {
		cloud = s.Session.Cloud()
		origin, r.input.Selected = r.source.Origin(cloud, s.Session.Methods(), s.Token), r.selected(ctx)
	}
	origin.EveryCloud, origin.NoCache = r.input.Mode.Reach == handoff.EveryCloud, origin.NoCache || r.server.NoCache
	r.input.Behind = cloudconfig.Generated{
		ConfigFile: origin.ConfigFile, SecureFile: origin.SecureFile, ConfigPath: origin.Vars[environ.ConfigPath], Unnamed: origin.Unnamed, NoCache: origin.NoCache,
	}
	out, err := r.publish()
	ours := out.Vars
	// With an empty secure.yaml, Python lays nothing over our entries.
	ours[environ.ConfigFile], ours[environ.SecureFile] = r.path(), os.DevNull
	switch {
	case err != nil && ours["OS_AUTH_URL"] == "":
		return &auth.Error{Message: fmt.Sprintf("cannot write a clouds.yaml for the command: %v", err), Hint: "set TMPDIR to a folder that you can write"}
	case err != nil:
		r.server.Notify(fmt.Sprintf("warning: the command gets only variables, since a clouds.yaml cannot be written for it: %v", err))
		ours[environ.ConfigFile], out.Python = os.DevNull, nil
	}
	if origin.Generated = ""; len(out.File.Generated.Fronts) > 0 {
		origin.Generated = ours[environ.ConfigFile]
	}
	for path, text := range out.PEMs { // a key that was inherited as text is replaced by its file, in any shape
		for name, key := range map[string]string{"OS_KEY": "key", "OS_CERT": "cert"} {
			if given := r.source.Inherited[name]; cloudconfig.IsKeyText(given) && cloudconfig.Clean(key, given) == text {
				ours[name], origin.Vars[name] = path, path
			}
		}
	}
	ours.KeepLoopbackDirect(r.source.Inherited)
	origin.AddTo(ours)
	r.Environ = r.source.Environ(ours, cloud, r.input.Mode)
	r.Environ.NameForPrompt(cmp.Or(r.source.PromptName, "any"))
	if out.Python != nil {
		return r.addPythonHook(out.Python.Cloud)
	}
	return nil
}

func (r *Run) selected(ctx context.Context) *handoff.Selected {
	session, token := r.server.Front.Selected.Session, r.server.Front.Selected.Token
	cloud := session.Cloud()
	s := &handoff.Selected{Token: token}
	s.Cloud = r.server.withRegions(cmp.Or(r.source.Name, cloud.Name), cloud, r.source.Selection, func(sel cloudconfig.Selection) (*cloudconfig.Cloud, error) {
		return r.source.Config.Cloud(ctx, sel)
	})
	s.NeedsFront = r.onlyFrontCanLogIn(cloud)
	if service := r.input.Mode.Service(); service != "" {
		s.Endpoint, _ = session.Endpoint(token, service) // the tool reports one that is missing
	}
	return s
}

func (r *Run) path() string { return filepath.Join(r.server.dir, FileName) }

func (r *Run) publish() (handoff.Output, error) {
	in := r.input
	if in.Mode.Reach == handoff.EveryCloud {
		in.Clouds = r.server.Clouds(r.source.Config)
	}
	if in.Selected != nil {
		in.Clouds = slices.DeleteFunc(in.Clouds, func(c handoff.Cloud) bool { return c.Name == in.Selected.Name })
	}
	for i, c := range in.Clouds {
		in.Clouds[i].NeedsFront = r.onlyFrontCanLogIn(c.Config)
	}
	out := r.server.Make(r.source.Config, in)
	r.server.Serve(r.source.Config, out.Routes)
	if r.folderErr != nil {
		return out, r.folderErr
	}
	if out.Python != nil {
		if err := Write(r.pythonsPath(), handoff.Output{File: out.Python.File}); err != nil {
			return out, err
		}
	}
	return out, Write(r.path(), out)
}

func (r *Run) republish() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.Environ != nil && !r.isEnded {
		_, _ = r.publish() // the file that is there still works
	}
}

// onlyFrontCanLogIn reports whether an osc under this one would lack the token, or a secret to get it with.
func (r *Run) onlyFrontCanLogIn(cloud *cloudconfig.Cloud) bool {
	if cloud.Cache.Disabled || r.server.HasHelper || slices.ContainsFunc(cloud.Settings(), func(s cloudconfig.Setting) bool {
		return r.server.Keys[s.Key] == keys.Secret && strings.HasPrefix(s.Source, "OS_")
	}) {
		return true
	}
	outer, _ := cloud.Front()
	return outer != ""
}
