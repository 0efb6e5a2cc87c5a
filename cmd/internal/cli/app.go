// Package cli is osc's command line: its commands, flags, messages and exit codes.
package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/prompt"
)

// A Process is what osc was started with.
type Process struct {
	Args, Environ  []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// An app is one run of osc.
type app struct {
	Process
	name       string // what the user called it, since other tools have the name osc too
	flags      globalFlags
	terminal   *prompt.Terminal
	interrupts *interruptContext
	leaves     []*cobra.Command // the commands that have been built, other than groups
	// running is false until the command line has been accepted.
	running bool
	stderr  sync.Mutex

	env environ.Vars
	// cacheIsOff is true once the selected cloud is known to keep no tokens.
	cacheIsOff bool
	// loadConfig sets these two.
	config    *cloudconfig.Config
	selection cloudconfig.Selection
	// byDefault is what `osc use` has added to the selection, and staleDefault why it could not.
	byDefault     *choice.Default
	staleDefault  error
	ignoreDefault bool
}

// Run runs osc, and returns its exit code.
func Run(p Process) int {
	a := &app{Process: p, name: strings.TrimSuffix(filepath.Base(p.Args[0]), ".exe"), env: environ.Parse(p.Environ)}
	a.terminal, a.interrupts = &prompt.Terminal{Notify: a.notify}, newInterruptContext()
	root := a.commandsFor(p.Args[1:])
	root.SetArgs(p.Args[1:])
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	cmd, err := root.ExecuteContextC(a.interrupts)
	if err != nil && !a.running {
		err = usageError{message: err.Error(), hint: fmt.Sprintf("see `%s --help`", cmd.CommandPath())}
	}
	return a.report(err)
}

func (a *app) inCI() bool {
	ci := strings.ToLower(a.env["CI"])
	return ci != "" && ci != "false" && ci != "0"
}

// notify prints one line on stderr. A server's text may be in it.
func (a *app) notify(message string) {
	if !strings.HasPrefix(message, "hint: ") {
		message = a.name + ": " + message
	}
	a.stderr.Lock()
	defer a.stderr.Unlock()
	_, _ = fmt.Fprintln(a.Stderr, output.Clean(strings.ReplaceAll(message, "\n", "; "))) // joined errors have a line each
}

func (a *app) notifyf(format string, args ...any) { a.notify(fmt.Sprintf(format, args...)) }

func (a *app) println(line string) error {
	_, err := fmt.Fprintln(a.Stdout, line)
	return err
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}
