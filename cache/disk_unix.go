//go:build unix

package cache

import (
	"io/fs"
	"os"
	"syscall"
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
