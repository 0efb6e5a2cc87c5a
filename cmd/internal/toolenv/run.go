package toolenv

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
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

// A Plan says what one command is given.
type Plan struct {
	Source handoff.Source
	Mode   handoff.Mode
	// Named is a cloud that the command is known to ask for, or "".
	Named string
	// Session is the selected cloud's, or nil if none is. Token, Alias and Choice are as in [handoff.Selected].
	Session *auth.Session
	Token   *auth.Token
	Alias   string
	Choice  *choice.Choice
	// Scope replaces the session's own, unless it is nil.
	Scope *cloudconfig.Scope
}

// StartRun opens a front, and writes the files.
func StartRun(ctx context.Context, opts Options, plan Plan) (*Run, error) {
	source, mode, named := plan.Source, plan.Mode, plan.Named
	r := &Run{source: source, input: handoff.Input{Mode: mode}}
	if plan.Token != nil {
		opts.Front.Selected = &front.Selected{Session: plan.Session, Scope: plan.Scope, Token: plan.Token}
	}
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
	if err := r.begin(ctx, plan); err != nil {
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

func (r *Run) begin(ctx context.Context, plan Plan) (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var cloud *cloudconfig.Cloud
	origin := r.source.Origin(nil, nil, nil)
	if plan.Session != nil {
		cloud = plan.Session.Cloud()
		origin = r.source.Origin(cloud, plan.Session.Methods(), plan.Token)
		if r.input.Selected, err = r.selected(ctx, plan); err != nil {
			return err
		}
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
	if dir, err := new(cache.Store).Path(); err == nil && r.Environ[environ.CacheDir] != "" {
		r.Environ[environ.CacheDir] = environ.Absolute(dir) // the command may change its folder
	}
	r.Environ.NameForPrompt(cmp.Or(r.source.PromptName, "any"))
	if out.Python != nil {
		return r.addPythonHook(out.Python.Cloud)
	}
	return nil
}

func (r *Run) selected(ctx context.Context, plan Plan) (s *handoff.Selected, err error) {
	cloud := plan.Session.Cloud()
	s = &handoff.Selected{Token: plan.Token, Alias: plan.Alias}
	s.Cloud, err = r.server.withRegions(cmp.Or(r.source.Name, cloud.Name), cloud, r.source.Selection, func(sel cloudconfig.Selection) (*cloudconfig.Cloud, error) {
		return r.source.Config.Cloud(ctx, sel)
	})
	s.NeedsFront, s.Choice = r.onlyFrontCanLogIn(cloud), plan.Choice
	if service := r.input.Mode.Service(); service != "" {
		token := cmp.Or(plan.Token, &auth.Token{Project: auth.Owned{ID: cloud.Scope.Project.ID}})
		if token.Project.ID == "" && strings.Contains(cloud.Service(service).Override, "%(project_id)s") {
			return nil, &cloudconfig.Error{Message: "the address of " + service + " holds the project's id, which is not known before a login", Hint: "name the project with `osc use`"}
		}
		s.Endpoint, _ = plan.Session.Endpoint(token, service) // the tool reports one that is missing
	}
	return s, err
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
		in.Clouds[i].NeedsFront = c.Unserved == nil && r.onlyFrontCanLogIn(c.Config)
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

// HasEnded reports whether the run that wrote a file is over: the file is gone, or its front no longer listens.
func HasEnded(ctx context.Context, file string) bool {
	data, err := os.ReadFile(file)
	if err != nil {
		return true
	}
	address := regexp.MustCompile(`http://(127\.0\.0\.1:\d+)/[0-9a-f]{32}/v3`).FindSubmatch(data)
	if address == nil || !handoff.IsFile(data) {
		return false
	}
	conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, "tcp4", string(address[1]))
	return err != nil || conn.Close() != nil
}
