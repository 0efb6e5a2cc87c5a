package cli

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/handoff"
)

// A runningAgent keeps a front in step with the user's files.
type runningAgent struct {
	*app
	dir     agent.Dir
	stop    context.CancelFunc
	handoff *handoff.Lasting
	watcher *agent.Watcher

	mu     sync.Mutex // for all of the above, and status
	status agent.Status
	ended  bool
}

func (a *app) serveAgent(cmd *cobra.Command, dir agent.Dir) error {
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	a.terminal.Disable()
	a.ignoreDefault = true
	if err := a.loadConfig(); err != nil {
		return err
	}
	release, err := dir.Lock(ctx)
	if err != nil {
		return err
	}
	defer release()
	r := &runningAgent{app: a, dir: dir, stop: stop, status: agent.Status{PID: os.Getpid(), Started: time.Now(), File: dir.CloudsFile(), Named: a.namedFiles()}}
	if err := r.open(cmd); err != nil {
		return err
	}
	defer r.close()
	return dir.Answer(ctx, func() agent.Status { return r.catchUp(ctx, false) })
}

func (r *runningAgent) open(cmd *cobra.Command) (err error) {
	ctx, dir := cmd.Context(), r.dir
	r.mu.Lock()
	defer r.mu.Unlock()
	// It serves every shell, so it takes no login, and no working directory, from the one that started it.
	r.env = r.agentEnviron()
	r.Environ = r.env.Environ()
	if err := errors.Join(os.Setenv("OSC_CACHE_DIR", filepath.Dir(string(dir))), os.Chdir("/")); err != nil {
		return err
	}
	if r.config, err = cloudconfig.Load(cloudconfig.Options{Environ: r.Environ}); err != nil {
		return err
	}
	opts := r.handoffOptions(cmd)
	opts.Command, opts.Trace = r.name+" agent", r.notify
	opts.Report = func(err error) {
		r.notify(err.Error())
		// A session remembers failures such as a locked keyring. The person may fix those, so new sessions are made.
		r.catchUp(ctx, errors.Is(err, auth.ErrNeedsPerson))
	}
	if r.handoff, err = handoff.StartLasting(ctx, opts, string(dir), r.status.Named); err != nil {
		return err
	}
	if r.watcher, err = agent.Watch(func() { r.catchUp(ctx, false) }); err != nil {
		return err
	}
	r.hasChanged()
	return r.reload(ctx)
}

// catchUp serves the files as they are now. While they cannot be read, it goes on with the last that could.
func (r *runningAgent) catchUp(ctx context.Context, evenIfUnchanged bool) agent.Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, err := os.Stat(string(r.dir)); errors.Is(err, fs.ErrNotExist) {
		r.stop() // nobody could find it, or stop it, any more
	} else if !r.ended && (r.hasChanged() || evenIfUnchanged) {
		r.status.Problem = ""
		if err := r.reload(ctx); err != nil {
			r.status.Problem = err.Error()
			r.notify("the change was not applied: " + r.status.Problem)
		}
	}
	return r.status
}

func (r *runningAgent) hasChanged() bool {
	return r.watcher.Follow(append(r.config.Places(), string(r.dir)))
}

func (r *runningAgent) reload(ctx context.Context) error {
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: r.Environ})
	if err == nil {
		r.status.Clouds, err = r.handoff.Serve(ctx, config)
	}
	return err
}

func (r *runningAgent) close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ended = true
	r.watcher.Close()
	r.handoff.Close()
}
