package agent

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// A server keeps a front in step with the user's files.
type server struct {
	dir     Dir
	environ []string
	tools   *toolenv.Server
	watcher *Watcher
	stop    context.CancelFunc

	mu      sync.Mutex
	config  *cloudconfig.Config
	status  Status
	isEnded bool
}

// Serve makes this process the agent, until it is stopped or ctx ends. env must hold no login.
// named has the variables that name the user's files.
func (d Dir) Serve(ctx context.Context, opts toolenv.Options, env, named environ.Vars) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	release, err := d.Lock(ctx)
	if err != nil {
		return err
	}
	defer release()
	// It serves every shell, so it takes no working directory from the one that started it.
	if err := errors.Join(os.Setenv("OSC_CACHE_DIR", filepath.Dir(string(d))), os.Chdir("/")); err != nil {
		return err
	}
	s := &server{dir: d, environ: env.Environ(), stop: stop, status: Status{PID: os.Getpid(), Started: time.Now(), File: d.CloudsFile(), Named: named}}
	if err := s.open(ctx, opts); err != nil {
		return err
	}
	defer s.close()
	return d.Answer(ctx, s.catchUp)
}

func (s *server) open(ctx context.Context, opts toolenv.Options) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	opts.Front.FollowsLogins = true
	if s.tools, err = toolenv.Start(ctx, opts, string(s.dir), s.republish); err != nil {
		return err
	}
	if s.config, err = cloudconfig.Load(cloudconfig.Options{Environ: s.environ}); err != nil {
		return err
	}
	if s.watcher, err = Watch(func() { s.catchUp() }); err != nil {
		return err
	}
	s.watch()
	return s.reload()
}

// catchUp serves the files as they are now. While they cannot be read, it goes on with the last that could.
func (s *server) catchUp() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, err := os.Stat(string(s.dir)); errors.Is(err, fs.ErrNotExist) {
		s.stop() // nobody could find it, or stop it, any more
	} else if !s.isEnded && s.watch() {
		s.status.Problem = ""
		if err := s.reload(); err != nil {
			s.status.Problem = err.Error()
			s.tools.Notify("the change was not applied: " + s.status.Problem)
		}
	}
	return s.status
}

// watch follows the user's files, and reports whether they have changed.
func (s *server) watch() bool { return s.watcher.Follow(append(s.config.Places(), string(s.dir))) }

func (s *server) reload() error {
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: s.environ})
	if err != nil {
		return err
	}
	s.config = config
	return s.publish()
}

func (s *server) publish() error {
	out := s.tools.Make(s.config, handoff.Input{Mode: handoff.ForAnyTool, Clouds: s.tools.Clouds(s.config)})
	s.tools.Serve(s.config, out.Routes)
	s.status.Clouds, out.File.Generated = slices.Sorted(maps.Keys(out.File.Clouds)), s.behind()
	return toolenv.Write(s.dir.CloudsFile(), out)
}

func (s *server) republish() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.isEnded {
		_ = s.publish() // the file that is there still works
	}
}

// behind tells osc where the user's own files are.
func (s *server) behind() cloudconfig.Generated {
	named := s.status.Named
	return cloudconfig.Generated{ConfigFile: named[environ.ConfigFile], SecureFile: named[environ.SecureFile], ConfigPath: named[environ.ConfigPath]}
}

// close leaves a file with no clouds, so that osc still sees through it, and no tool calls a port that someone else may take.
func (s *server) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isEnded = true
	s.watcher.Close()
	_ = toolenv.Write(s.dir.CloudsFile(), handoff.Output{File: handoff.File{Generated: s.behind()}}) // the password in the old one is dead in any case
	s.tools.Close()
	tlsKeys, _ := filepath.Glob(s.dir.path("*.pem"))
	for _, path := range tlsKeys {
		_ = os.Remove(path)
	}
}

// Pointers returns the variables that lead tools to a generated file.
func Pointers(file string, inherited environ.Vars) environ.Vars {
	v := environ.Vars{environ.ConfigFile: file, environ.SecureFile: os.DevNull}
	if inherited["http_proxy"]+inherited["HTTP_PROXY"]+inherited["all_proxy"]+inherited["ALL_PROXY"] != "" {
		v.KeepLoopbackDirect(inherited)
	}
	return v
}
