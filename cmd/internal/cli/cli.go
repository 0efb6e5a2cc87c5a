// Package cli is osc's command line: the tree of commands, their shared flags, help, completion and signals.
package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/commands/apicmd"
	"github.com/osc/osc/cmd/internal/commands/appcredcmd"
	"github.com/osc/osc/cmd/internal/commands/authcmd"
	"github.com/osc/osc/cmd/internal/commands/cachecmd"
	"github.com/osc/osc/cmd/internal/commands/configcmd"
	"github.com/osc/osc/cmd/internal/commands/runcmd"
	"github.com/osc/osc/cmd/internal/commands/shellcmd"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/prompt"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/shim"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// A Process is what osc was started with.
type Process struct {
	Args, Environ  []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Run runs osc, and returns its exit code.
func Run(p Process) int {
	signals := newInterruptContext()
	t := newTree(p, signals.release)
	args := p.Args[1:]
	switch {
	case t.isShim:
		t.flags.addTo(&cobra.Command{}, t.ui, func(string, string) bool { return false }) // the arguments are the tool's
		if t.ui.InCI {
			t.ui.Terminal.Disable()
		}
		return t.run.Shim(signals, p.Args)
	case len(args) > 0 && args[0] == "--version":
		args = append([]string{"version"}, args[1:]...)
	case len(args) == 1 && args[0] == shimsCommand:
		return t.ui.Report(t.shell.PrintPath())
	case len(args) == 2 && args[0] == completeLineCommand:
		return t.ui.Report(t.completeLine(signals, args[1]))
	}
	root := t.commandsFor(args)
	root.SetArgs(args)
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	cmd, err := root.ExecuteContextC(signals)
	if err != nil && !t.isAccepted {
		err = ui.Usage(err.Error(), fmt.Sprintf("see `%s --help`", cmd.CommandPath()))
	}
	if err == nil {
		t.auth.Clouds.HintAtRemembering()
	}
	return t.ui.Report(err)
}

// newTree gives each group of commands what it needs. Nothing is read or opened yet.
func newTree(p Process, releaseSignals func()) *tree {
	shell := shellenv.Shell{Env: environ.Parse(p.Environ)}
	name, isShim := nameOf(p.Args[0])
	u := &ui.UI{Name: name, Stdin: p.Stdin, Stdout: p.Stdout, Stderr: p.Stderr}
	u.Terminal, u.InCI = &prompt.Terminal{Notify: u.Notify}, !slices.Contains([]string{"", "false", "0"}, strings.ToLower(shell.Env["CI"]))
	u.MasksSecrets = shell.Env["GITHUB_ACTIONS"] == "true" && shell.Env["OSC_MASK"] != "off"
	t := &tree{ui: u, isShim: isShim}
	targets := target.NewChooser(u.Name, shell, t.flags.forTarget)
	clouds := &connect.Connector{UI: u, Targets: targets, Env: shell.Env, Flags: t.flags.forConnect}
	agent := &agentlink.Link{UI: u, Shell: shell, Targets: targets, Helper: clouds.Helper, Version: thisVersion}
	t.completer = completer{targets}
	t.groups = groups{
		api:     &apicmd.Group{UI: u, Clouds: clouds, ReleaseSignals: releaseSignals},
		appcred: &appcredcmd.Group{UI: u, Targets: targets, Clouds: clouds},
		auth:    &authcmd.Group{UI: u, Shell: shell, Targets: targets, Clouds: clouds, Agent: agent},
		cache:   &cachecmd.Group{UI: u, Targets: targets, Clouds: clouds},
		config:  &configcmd.Group{UI: u, Shell: shell, Targets: targets, Clouds: clouds, Agent: agent},
		run:     &runcmd.Group{UI: u, Shell: shell, Targets: targets, Clouds: clouds, ReleaseSignals: releaseSignals},
		shell:   &shellcmd.Group{UI: u, Shell: shell, Targets: targets, Clouds: clouds, Agent: agent, Args: p.Args},
		version: func() *cobra.Command { return versionCommand(u) },
	}
	t.commands = commandsOf(t.groups)
	return t
}

// shimsCommand is for the scripts of `osc init`.
const shimsCommand = "__shims"

// nameOf returns what the user calls osc, and whether it was started by a link under a tool's name.
func nameOf(argv0 string) (name string, isShim bool) {
	name = strings.TrimSuffix(filepath.Base(argv0), ".exe")
	if !slices.Contains(handoff.Shimmed(), name) {
		return name, false
	}
	self, _ := shim.Self()
	return filepath.Base(self), filepath.Base(self) != name
}
