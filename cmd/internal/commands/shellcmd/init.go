package shellcmd

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/shell"
	"github.com/osc/osc/cmd/internal/shim"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) InitCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init SHELL", Short: "Set up bash, zsh or fish, so that every tool logs in through osc", Args: cobra.ExactArgs(1), ValidArgs: shell.Names,
		Long: "Prints code for your shell's start-up file. After it, OpenStack tools in that shell log in through osc, in the project that `osc use` chooses.\n" +
			"It starts osc's background agent, loads completion, and puts links to osc first on PATH under the names of the tools that it knows. OSC_SHIMS=off leaves those out.",
		Example: `  eval "$(osc init bash)"
  osc init fish | source`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := ui.CheckChoice("shell", args[0], shell.Names); err != nil {
				return err
			}
			if ui.Word(g.UI.Name) != g.UI.Name {
				return ui.Usage(fmt.Sprintf("a shell's function cannot be named %q", g.UI.Name), "rename the program")
			}
			program := g.Args[0]
			if strings.Contains(program, "/") {
				program = environ.Absolute(program)
			}
			self, _ := os.Executable() // without it there are no shims
			if err := shell.WriteScript(g.UI.Stdout, args[0], shell.Program{Name: g.UI.Name, Command: program, Path: self}); err != nil {
				return err
			}
			ctx, cancel := agentlink.Briefly(cmd.Context())
			defer cancel()
			state, err := g.initialState(ctx)
			if err != nil {
				g.UI.Report(fmt.Errorf("warning: this shell's tools do not log in through osc: %w", err))
			}
			if state == nil {
				return nil
			}
			return shell.WriteState(g.UI.Stdout, args[0], *state)
		},
	}
}

// initialState starts the agent. It returns nil in the shell of `osc run` or `exec`, whose tools are served already.
func (g *Group) initialState(ctx context.Context) (*shell.State, error) {
	env, hasOutlivedRun := g.Shell.Env, g.Shell.RunHasEnded(ctx)
	if g.Shell.IsUnderRun() && !hasOutlivedRun {
		return nil, nil
	}
	dir, status, err := g.Agent.Start(ctx)
	if err != nil {
		return nil, err
	}
	if status.Problem != "" {
		g.UI.Notifyf("warning: this shell's tools do not get your latest clouds: %s", status.Problem)
	}
	state := g.stateFor(dir, status)
	switch {
	case hasOutlivedRun:
		g.UI.Notifyf("warning: this shell came from an `%s run` that has ended, so its tools have no project; `%[1]s use` chooses one", g.UI.Name)
		var handedOff []string
		if config, err := g.Targets.Config(); err == nil {
			handedOff = config.HandedOff()
		}
		state.Unset = handoff.LoginVariables(keys.Installed(), env, state.Vars, append(handedOff, environ.Given)...)
	case g.Shell.ReliesOnAgent() && env[environ.Cloud] != "" && env[environ.Session]+env[environ.SessionFor] != "":
		// A shell that is started inside another stays in that one's project, on any machine.
		state.Vars[environ.Cloud] = env[environ.Cloud]
		if chosen, ok := g.Shell.Choice(); ok && g.Shell.CloudIsChosen() {
			state.Vars[environ.ConfigFile] = dir.ChoiceFile(chosen)
			state.Vars.NameForPrompt(strings.Split(env[environ.SessionFor], "|")[0])
			_, err = dir.AddChoice(ctx, chosen)
		} else if dir.Has(env[environ.ConfigFile]) {
			state.Vars[environ.ConfigFile] = env[environ.ConfigFile]
		}
	}
	return &state, err
}

// stateFor points a shell's tools at the agent, and chooses no cloud.
func (g *Group) stateFor(dir agent.Dir, status *agent.Status) shell.State {
	vars := agent.Pointers(status.File, dir.SecureFile(), g.Shell.Env)
	named, _ := json.Marshal(status.Named) // strings cannot fail
	vars[environ.Init] = string(named)
	return shell.State{Vars: vars, Named: status.Named}
}

// PrintPath makes the shims for this shell, and prints the PATH that has them.
func (g *Group) PrintPath() (err error) {
	path := shim.Without(g.Shell.Env["PATH"])
	if g.Shell.Env[shim.Setting] != "off" {
		path, err = shim.Update(path, handoff.Shimmed())
	}
	if err != nil || path == "" {
		return cmp.Or(err, errors.New("PATH is empty"))
	}
	return g.UI.Println(path)
}
