package child

import (
	"cmp"
	"context"
	"os"
)

var passedSignals = []os.Signal{os.Interrupt}

// Shell returns the user's shell.
func Shell() string { return cmp.Or(os.Getenv("COMSPEC"), "cmd.exe") }

// cameFromKeyboard is always true: the console gives Ctrl-C to every process on it.
func cameFromKeyboard(os.Signal) bool { return true }

func status(state *os.ProcessState) int { return state.ExitCode() }

// InheritedPipe returns nil, since Windows has no numbered descriptors.
func InheritedPipe(int) *os.File { return nil }

// HasTerminal is always true: a console has no background.
func HasTerminal() bool { return true }

// Interrupt does nothing, since Windows has no shims.
func Interrupt() {}

// Become runs a program, since Windows cannot replace a process.
func Become(argv, environ []string) (int, error) {
	return Run(context.Background(), argv, environ, func() {})
}

// endLike does nothing, since no signal ends a process there.
func endLike(*os.ProcessState) {}

// closeInherited returns nil, since a program inherits only the handles that it is given.
func closeInherited() []*os.File { return nil }
