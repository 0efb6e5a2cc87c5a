//go:build unix

package agent

import (
	"os"
	"strconv"
	"syscall"
)

// detached also keeps this process's inherited descriptors from the agent. With one, it could hold a pipe or a lock for ever.
func detached() *syscall.SysProcAttr {
	open, _ := os.ReadDir("/dev/fd")
	for _, entry := range open {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > 2 {
			syscall.CloseOnExec(fd)
		}
	}
	return &syscall.SysProcAttr{Setsid: true}
}
