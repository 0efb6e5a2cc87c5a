//go:build unix

package child

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A command has commandGrace to tidy up, and then what it started has groupGrace.
const (
	commandGrace = 10 * time.Second
	groupGrace   = time.Second
)

// ownGroup lets one signal reach all that a command starts. It is a session, since a mere group would stop if it read the terminal.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

func endGroup(leader *os.Process, first os.Signal) {
	awaitEnd := func(pid int, limit time.Duration) {
		for deadline := time.Now().Add(limit); syscall.Kill(pid, 0) == nil && time.Now().Before(deadline); {
			time.Sleep(10 * time.Millisecond)
		}
	}
	group := -leader.Pid
	_ = syscall.Kill(group, first.(syscall.Signal))
	awaitEnd(leader.Pid, commandGrace)
	if syscall.Kill(group, syscall.SIGTERM) == nil { // a shell's background jobs ignore an interrupt
		awaitEnd(group, groupGrace)
		_ = syscall.Kill(group, syscall.SIGKILL)
	}
}

// whenClosed calls back once a pipe has no reader. From now on a write to it fails, and does not kill osc.
func whenClosed(w io.Writer, closed func()) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	f, isFile := w.(*os.File)
	if !isFile {
		return
	}
	if info, err := f.Stat(); err != nil || info.Mode()&os.ModeNamedPipe == 0 {
		return
	}
	fds := []unix.PollFd{{Fd: int32(f.Fd())}} //nolint:gosec // a descriptor is small
	go func() {
		_, err := unix.Poll(fds, -1)
		for errors.Is(err, unix.EINTR) {
			_, err = unix.Poll(fds, -1)
		}
		if fds[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
			closed()
		}
	}()
}
