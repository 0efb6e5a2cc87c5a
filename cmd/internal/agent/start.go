package agent

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/osc/osc/cmd/internal/environ"
)

// ErrOtherFiles means that the running agent serves another configuration.
var ErrOtherFiles = errors.New("the running agent serves other files than this shell would read")

// A Build tells one osc binary from another.
type Build struct {
	Version  string    `json:"version"`
	Size     int64     `json:"binary_size"`
	Modified time.Time `json:"binary_modified_at"`
}

// ThisBuild describes the running binary.
func ThisBuild(version string) Build {
	b := Build{Version: version}
	self, _ := os.Executable()
	if info, err := os.Stat(self); err == nil {
		b.Size, b.Modified = info.Size(), info.ModTime()
	}
	return b
}

func (b Build) replaces(old Build) bool {
	return b.Version != old.Version || b.Size != old.Size || b.Modified.After(old.Modified)
}

// A Launch says what kind of agent is wanted.
type Launch struct {
	Build   Build
	Sources Sources
	// Environ returns the variables of a new agent.
	Environ func() environ.Vars
}

// Start runs `osc agent serve` apart from the caller's session, unless this build's agent is running.
func (d Dir) Start(ctx context.Context, l Launch) (*Status, error) {
	starting := flock.New(d.path("start.lock"))
	defer starting.Close()
	if err := await(ctx, starting.TryLock); err != nil {
		return nil, d.explainLock(err)
	}
	switch status, err := d.Status(ctx); {
	case errors.Is(err, ErrNotRunning):
	case err != nil:
		return nil, err
	case !status.Same(l.Sources):
		return nil, ErrOtherFiles
	case !l.Build.replaces(status.Build):
		return status, nil
	default:
		if err := d.stopForSuccessor(ctx); err != nil {
			return nil, err
		}
	}
	return d.spawn(ctx, l.Environ())
}

// stopForSuccessor takes the lock's file away. An agent of any release then ends and leaves its files
// as they are, so that tools go on reading them, and the next takes the same address and password.
func (d Dir) stopForSuccessor(ctx context.Context) error {
	taken, old := d.path("lock.old"), d.contact()
	if os.Rename(d.path("lock"), taken) != nil { // as on Windows
		return d.Stop(ctx)
	}
	defer os.Remove(taken)           //nolint:errcheck // the next rename replaces it
	old.ask(ctx, http.MethodGet, "") // which has it look at its files
	lock := flock.New(taken)
	defer lock.Close()
	return await(ctx, lock.TryRLock)
}

// spawn returns once the new agent answers.
func (d Dir) spawn(ctx context.Context, env environ.Vars) (status *Status, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	log, err := os.OpenFile(d.path("log"), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	env["OSC_CACHE_DIR"] = filepath.Dir(string(d))
	cmd := exec.CommandContext(context.WithoutCancel(ctx), self, "agent", "serve")
	cmd.Args[0], cmd.Env, cmd.Stderr, cmd.SysProcAttr = os.Args[0], env.Environ(), log, detached()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	err = await(ctx, func() (bool, error) {
		hadEnded := len(ended) > 0
		if status, err = d.Status(ctx); !errors.Is(err, ErrNotRunning) {
			return true, err
		} else if hadEnded {
			said, _ := os.ReadFile(d.path("log"))
			return false, fmt.Errorf("the agent did not start: %s", strings.TrimSpace(string(said)))
		}
		return false, nil
	})
	return status, err
}
