// Package child runs other programs, never through a shell.
package child

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
)

// Words splits a command at its spaces, unless the whole of it names a program.
func Words(command string) []string {
	if Exists(command) || strings.TrimSpace(command) == "" {
		return []string{command}
	}
	return strings.Fields(command)
}

// Exists reports whether a command can be found.
func Exists(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

// Run runs a command in osc's place: it passes signals on, and returns the status that a
// shell would. handOver is called once it has taken over the signals.
func Run(ctx context.Context, argv, environ []string, handOver func()) (int, error) {
	return run(exec.CommandContext(context.WithoutCancel(ctx), argv[0], argv[1:]...), environ, handOver)
}

// scriptShell runs a script that has no #! line, as a shell would.
const scriptShell = "/bin/sh"

// RunAs is like Run, for a caller that takes osc for the program, whose path is argv[0]. tidy is called before osc ends as the program did.
func RunAs(ctx context.Context, argv, environ []string, handOver, tidy func()) (int, error) {
	cmd := exec.CommandContext(context.WithoutCancel(ctx), argv[0], argv[1:]...)
	status, err := run(cmd, environ, handOver)
	if errors.Is(err, syscall.ENOEXEC) {
		cmd = exec.CommandContext(context.WithoutCancel(ctx), scriptShell, argv...)
		status, err = run(cmd, environ, handOver)
	}
	if tidy(); cmd.ProcessState != nil {
		endLike(cmd.ProcessState)
	}
	return status, err
}

func run(cmd *exec.Cmd, environ []string, handOver func()) (int, error) {
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = environ, os.Stdin, os.Stdout, os.Stderr
	signals := catchSignals()
	handOver()
	if status, err := start(cmd); err != nil {
		return status, err
	}
	go func() {
		for s := range signals {
			if !cameFromKeyboard(s) {
				_ = cmd.Process.Signal(s)
			}
		}
	}()
	return wait(cmd)
}

func catchSignals() chan os.Signal {
	signals := make(chan os.Signal, len(passedSignals))
	for _, s := range passedSignals {
		if !signal.Ignored(s) { // under nohup, the command must ignore it too
			signal.Notify(signals, s)
		}
	}
	return signals
}

func start(cmd *exec.Cmd) (int, error) {
	switch err := cmd.Start(); {
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, fs.ErrNotExist):
		return 127, fmt.Errorf("%s: command not found", cmd.Args[0])
	case err != nil:
		return 126, fmt.Errorf("%s: cannot be run: %w", cmd.Args[0], errors.Unwrap(err))
	}
	return 0, nil
}

func wait(cmd *exec.Cmd) (int, error) {
	if err := cmd.Wait(); cmd.ProcessState == nil {
		return 1, err
	}
	return status(cmd.ProcessState), nil
}
