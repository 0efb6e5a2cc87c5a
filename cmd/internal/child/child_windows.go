package child

import (
	"cmp"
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
