package agent

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/toolenv"
	"github.com/osc/osc/plugins"
)

// A server keeps a front in step with the user's files.
type server struct {
	dir     Dir
	env     environ.Vars
	lock    *lock
	tools   *toolenv.Server
	watcher *watcher
	stop    context.CancelFunc

	mu sync.Mutex
	// config is the last that could be read. It is nil if none could.
	config *cloudconfig.Config
	// loginFiles are the others that its logins depend on.
	loginFiles []string
	// outputs are what is being served, and written is how each file was left. Both are by path.
	outputs map[string]handoff.Output
	written map[string]os.FileInfo
	status  Status
	isEnded bool
}

// Serve makes this process the agent, until it is stopped or ctx ends.
func (d Dir) Serve(ctx context.Context, opts toolenv.Options, l Launch) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	lock, err := d.lock(ctx)
	if err != nil {
		return err
	}
	defer lock.release()
	s := &server{dir: d, env: l.Environ(), lock: lock, stop: stop}
	s.status = Status{PID: os.Getpid(), Started: time.Now(), Build: l.Build, File: d.CloudsFile(), Sources: l.Sources}
	// It serves every shell, so it takes no working directory from the one that started it.
	if err := errors.Join(os.Setenv("OSC_CACHE_DIR", filepath.Dir(string(d))), os.Chdir("/")); err != nil {
		return err
	}
	if err := s.open(ctx, opts); err != nil {
		return err
	}
	defer s.close()
	s.catchUp()
	return d.answer(ctx, s.catchUp, s.tools.Forgive)
}

func (s *server) open(ctx context.Context, opts toolenv.Options) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	opts.Front.FollowsLogins, opts.Front.Resume = true, s.dir.lastAddress(s.status.Sources)
	if s.tools, err = toolenv.Start(ctx, opts, string(s.dir), s.republish); err != nil {
		return err
	}
	if s.watcher, err = newWatcher(func() { s.catchUp() }); err != nil {
		s.tools.Close()
	}
	return err
}

// catchUp serves the files as they are now. While they cannot be read, it goes on with the last that could.
func (s *server) catchUp() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isEnded {
		return s.status
	}
	isEdited := s.watcher.follow(slices.Concat(s.places(), s.loginFiles, manifests(), []string{s.dir.path("lock")}))
	if !s.lock.isHeld() {
		s.stop() // its folder was deleted, so nobody could find it, or stop it, any more
		return s.status
	}
	var problem error
	if isEdited {
		s.status.Problem, s.status.Sources = "", SourcesOf(s.env, s.status.Named)
		var config *cloudconfig.Config
		if config, problem = cloudconfig.Load(cloudconfig.Options{Environ: s.env.Environ()}); problem == nil {
			s.config = config
		}
		s.outputs, s.tools.Keys = nil, keys.Installed()
	}
	if problem = errors.Join(problem, s.publish()); problem != nil && problem.Error() != s.status.Problem {
		s.status.Problem = problem.Error()
		s.tools.Notify("the change was not applied: " + s.status.Problem)
	}
	return s.status
}

// manifests returns those of the installed plugins.
func manifests() (paths []string) {
	for _, installed := range plugins.External() {
		paths = append(paths, filepath.Join(installed.Dir, "plugin.yaml"))
	}
	return paths
}

func (s *server) places() []string {
	if s.config == nil {
		return places(s.env, s.status.Named)
	}
	return s.config.Places()
}

func (s *server) republish() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.isEnded && s.lock.isHeld() {
		s.outputs = nil
		_ = s.publish() // the files that are there still work
	}
}

// behind tells osc where the user's own files are.
func (s *server) behind() cloudconfig.Generated {
	named := s.status.Named
	return cloudconfig.Generated{ConfigFile: named[environ.ConfigFile], SecureFile: named[environ.SecureFile], ConfigPath: named[environ.ConfigPath]}
}

func (s *server) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isEnded = true
	s.watcher.close()
	if s.lock.isHeld() { // otherwise the folder may be another agent's by now
		if err := s.dir.empty(s.behind()); err != nil {
			s.tools.Notify(err.Error())
		}
	}
	s.tools.Close()
}
