// Package agent finds, starts and stops the one long-lived front of a user.
package agent

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	waitLimit  = 20 * time.Second
	retryEvery = 3 * time.Millisecond
)

// ErrNotRunning means that no agent is running.
var ErrNotRunning = errors.New("no agent is running")

// A Status is what a running agent says of itself.
type Status struct {
	PID     int       `json:"pid"`
	Started time.Time `json:"started_at"`
	// File is the generated clouds.yaml, and Clouds are the names in it.
	File   string   `json:"file"`
	Clouds []string `json:"clouds"`
	// Named are the variables that name the user's own files, if any do.
	Named map[string]string `json:"named_files,omitempty"`
	// Problem says why the latest edit is not being served.
	Problem string `json:"problem,omitempty"`
}

// contact is how to reach the agent. It counts only while the lock is held.
type contact struct {
	Host    string `json:"host"`
	Address string `json:"address"`
	Secret  string `json:"secret"`
}

// A Dir is the agent's private folder.
type Dir string

func (d Dir) path(name string) string { return filepath.Join(string(d), name) }

// CloudsFile returns the path of the generated clouds.yaml.
func (d Dir) CloudsFile() string { return d.path("clouds.yaml") }

// isLocked reports whether an agent is running. The system frees its lock even if it is killed.
func (d Dir) isLocked() (bool, error) {
	lock := flock.New(d.path("lock"))
	defer lock.Close()
	free, err := lock.TryRLock()
	return !free, d.explainLock(err)
}

// explainLock is for a file system with no flock, as some shared home folders are.
func (d Dir) explainLock(err error) error {
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
		return fmt.Errorf("the agent needs file locks, and %s has none; set OSC_CACHE_DIR to a local folder", d)
	}
	return err
}

// Status also makes the agent catch up with the user's files.
func (d Dir) Status(ctx context.Context) (*Status, error) { return d.call(ctx, http.MethodGet) }

// Stop returns once the agent has ended.
func (d Dir) Stop(ctx context.Context) error {
	if _, err := d.call(ctx, http.MethodDelete); err != nil {
		return err
	}
	return await(ctx, func() (bool, error) {
		locked, err := d.isLocked()
		return !locked, err
	})
}

// call waits for an agent that has the lock, but does not answer yet.
func (d Dir) call(ctx context.Context, method string) (status *Status, err error) {
	err = await(ctx, func() (bool, error) {
		if locked, err := d.isLocked(); err != nil || !locked {
			return false, cmp.Or(err, ErrNotRunning)
		}
		var c contact
		data, _ := os.ReadFile(d.path("contact"))
		if json.Unmarshal(data, &c) != nil {
			return false, nil
		}
		status = c.ask(ctx, method)
		if host, _ := os.Hostname(); status == nil && c.Host != host { // a home folder that machines share
			return false, fmt.Errorf("the agent of %s runs on the machine %s; give this one its own OSC_CACHE_DIR", d, c.Host)
		}
		return status != nil, nil
	})
	return status, err
}

func (c contact) ask(ctx context.Context, method string) (status *Status) {
	req, err := http.NewRequestWithContext(ctx, method, c.Address, nil)
	if err != nil {
		return nil
	}
	req.Header.Set("Authorization", c.Secret)
	resp, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: waitLimit}).Do(req)
	if err != nil {
		return nil
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK || json.NewDecoder(resp.Body).Decode(&status) != nil {
		return nil
	}
	return status
}

func await(ctx context.Context, isDone func() (bool, error)) error {
	for deadline := time.Now().Add(waitLimit); time.Now().Before(deadline); time.Sleep(retryEvery) {
		if done, err := isDone(); done || err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	return errors.New("the agent does not answer")
}

// Start runs `osc agent serve` apart from the caller's session, unless an agent is running.
func (d Dir) Start(ctx context.Context, environ []string) (*Status, error) {
	starting := flock.New(d.path("start.lock"))
	defer starting.Close()
	if err := await(ctx, starting.TryLock); err != nil {
		return nil, d.explainLock(err)
	}
	status, err := d.Status(ctx)
	if !errors.Is(err, ErrNotRunning) {
		return status, err
	}
	ended, err := d.spawn(ctx, environ)
	if err != nil {
		return nil, err
	}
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

func (d Dir) spawn(ctx context.Context, environ []string) (ended chan error, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	log, err := os.OpenFile(d.path("log"), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.CommandContext(context.WithoutCancel(ctx), self, "agent", "serve")
	cmd.Args[0], cmd.Env, cmd.Stderr, cmd.SysProcAttr = os.Args[0], environ, log, detached()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended = make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	return ended, nil
}
