// Package shell has the code that `osc init` and `osc use` give to bash, zsh and fish.
package shell

import (
	_ "embed"
	"fmt"
	"io"
	"maps"
	"strings"

	"github.com/osc/osc/cmd/internal/environ"
)

// The variables that the scripts' osc function sets for `osc use`. It then evaluates what osc writes to descriptor 3.
const (
	// Caller names the shell.
	Caller = "OSC_SHELL"
	// Interactive is empty in a script.
	Interactive = "OSC_INTERACTIVE"
	// Previous is what the last State had.
	Previous = "OSC_PREVIOUS"
)

// Names are the shells that there is a script for.
var Names = []string{"bash", "zsh", "fish"}

var (
	//go:embed common.sh
	common string
	//go:embed init.bash
	bash string
	//go:embed init.zsh
	zsh string
	//go:embed init.fish
	fish string
)

func formatOf(shell string) string {
	if shell == "fish" {
		return "fish"
	}
	return "sh"
}

// A Program is osc: what the user calls it, how they run it, and where it is whatever becomes of PATH.
type Program struct{ Name, Command, Path string }

// WriteScript prints a shell's functions and hooks.
func WriteScript(w io.Writer, shell string, p Program) error {
	script := map[string]string{"bash": common + bash, "zsh": common + zsh, "fish": fish}[shell]
	var place, onPlace string
	for variable := range strings.FieldsSeq(environ.PlaceVariables) {
		if onPlace += " --on-variable " + variable; shell == "fish" {
			place += "|$" + variable
		} else {
			place += "|${" + variable + "-}"
		}
	}
	quote := func(text string) string { return environ.QuoteFor(formatOf(shell), text) }
	_, err := strings.NewReplacer("%NAME%", p.Name, "%PROGRAM%", quote(p.Command), "%PATH%", quote(p.Path), "%PLACE%", place, "%ON_PLACE%", onPlace).WriteString(w, script)
	return err
}

// A State is where a shell's tools are pointed.
type State struct {
	// Vars are the variables. Those of a cloud are missing if none is chosen.
	Vars  environ.Vars
	Unset []string
	// Named are the variables that named the user's own files.
	Named environ.Vars
	// Previous is what `osc use -` goes back to.
	Previous string
}

// WriteState prints the code that puts a shell with the script in a state.
func WriteState(w io.Writer, shell string, s State) error {
	format, rest := formatOf(shell), maps.Clone(s.Vars)
	call := "_osc_point"
	for _, name := range []string{environ.ConfigFile, environ.SecureFile, environ.Cloud, environ.Session} {
		call += " " + environ.QuoteFor(format, s.Vars[name])
		delete(rest, name)
	}
	call += " " + environ.QuoteFor(format, s.Named[environ.ConfigFile]) + " " + environ.QuoteFor(format, s.Named[environ.SecureFile]) + " " + environ.QuoteFor(format, s.Previous)
	if err := environ.Write(w, format, "", rest, s.Unset); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, call)
	return err
}
