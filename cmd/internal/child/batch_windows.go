package child

import (
	"io"
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return nil }

// endGroup leaves Ctrl-C to the console, which gives it to every process on it.
func endGroup(leader *os.Process, first os.Signal) {
	if first != os.Interrupt {
		_ = leader.Kill()
	}
}

// whenClosed does nothing: the next write shows it.
func whenClosed(io.Writer, func()) {}
