//go:build unix

package cache

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	// noFollow also keeps a named pipe from blocking the open.
	noFollow        = syscall.O_NOFOLLOW | syscall.O_NONBLOCK
	meaningfulModes = fs.ModePerm
)

func isOurs(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid()
}

func isInUse(error) bool { return false }

func isRunning(pid int) bool { return pid > 0 && !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) }

func isWritable(dir string) bool { return unix.Access(dir, unix.W_OK) == nil }
