//go:build unix

package child

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

var passedSignals = []os.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGUSR2}

// Shell returns the user's shell.
func Shell() string { return cmp.Or(os.Getenv("SHELL"), "/bin/sh") }

// cameFromKeyboard reports whether the terminal has sent the signal to the
// command as well. A second Ctrl-C would make Terraform abandon its state.
func cameFromKeyboard(s os.Signal) bool {
	hasKey := s == syscall.SIGINT || s == syscall.SIGQUIT
	return hasKey && HasTerminal()
}

// HasTerminal reports whether osc and its command are in the foreground of a terminal.
func HasTerminal() bool {
	tty, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer tty.Close()
	foreground, err := unix.IoctlGetInt(int(tty.Fd()), unix.TIOCGPGRP)
	return err == nil && foreground == syscall.Getpgrp()
}

func status(state *os.ProcessState) int {
	if wait, ok := state.Sys().(syscall.WaitStatus); ok && wait.Signaled() {
		return 128 + int(wait.Signal())
	}
	return state.ExitCode()
}

// InheritedPipe returns a descriptor that osc was started with, or nil if that is no pipe. No program that osc starts gets it.
func InheritedPipe(fd int) *os.File {
	var info unix.Stat_t
	if unix.Fstat(fd, &info) != nil || info.Mode&unix.S_IFMT != unix.S_IFIFO {
		return nil
	}
	unix.CloseOnExec(fd)
	return os.NewFile(uintptr(fd), "pipe")
}

// Interrupt does what Ctrl-C would have done, had a prompt not taken the key.
func Interrupt() { _ = syscall.Kill(0, syscall.SIGINT) }

// Become replaces osc with the program whose path is argv[0]. It returns only if that fails.
func Become(argv, environ []string) (int, error) {
	err := syscall.Exec(argv[0], argv, environ)
	if errors.Is(err, syscall.ENOEXEC) {
		err = syscall.Exec(scriptShell, append([]string{"sh"}, argv...), environ)
	}
	return 126, fmt.Errorf("%s: cannot be run: %w", argv[0], err)
}

// endLike ends osc by the signal that ended a command, since a shell's loop stops only then. It returns if there was none.
func endLike(state *os.ProcessState) {
	wait, ok := state.Sys().(syscall.WaitStatus)
	if s := wait.Signal(); ok && slices.Contains([]syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL}, s) {
		signal.Reset(s)
		_ = syscall.Kill(os.Getpid(), s)
		time.Sleep(time.Second) // another thread may be the one to get it
	}
}

// closeInherited returns the ExtraFiles that close each descriptor which osc was started with. They
// stay open in osc, since the command of `run` must get them.
func closeInherited() []*os.File {
	entries, _ := os.ReadDir("/dev/fd")
	last := 2
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && flags&unix.FD_CLOEXEC == 0 {
			last = max(last, fd)
		}
	}
	return make([]*os.File, last-2)
}
