package shellcmd

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shell"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) InitCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init SHELL", Short: "Set up bash, zsh or fish, so that every tool logs in through osc", Args: cobra.ExactArgs(1), ValidArgs: shell.Names,
		Long: "Prints code for your shell's start-up file. It starts the agent, loads completion, and makes `osc use` " +
			"apply to that shell's tools. If the agent cannot start, it says why and leaves the tools alone.",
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
			if err := shell.WriteScript(g.UI.Stdout, args[0], g.UI.Name, program); err != nil {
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
	env := g.Shell.Env
	if env[environ.Origin] != "" && env[environ.Session]+env[environ.SessionFor] != "" && !g.Shell.ReliesOnAgent() {
		return nil, nil
	}
	dir, status, err := g.Agent.Start(ctx)
	if err != nil {
		return nil, err
	}
	state := g.stateFor(dir, status)
	// A shell that is started inside another stays in that one's project.
	if env[environ.Cloud] != "" && env[environ.Session]+env[environ.SessionFor] != "" && dir.Has(env[environ.ConfigFile]) {
		for _, name := range []string{environ.ConfigFile, environ.Cloud, environ.Session, environ.SessionFor, environ.Choice} {
			state.Vars.Set(name, env[name])
		}
	}
	return &state, nil
}

// stateFor points a shell's tools at the agent, and chooses no cloud.
func (g *Group) stateFor(dir agent.Dir, status *agent.Status) shell.State {
	vars := agent.Pointers(status.File, dir.SecureFile(), g.Shell.Env)
	named, _ := json.Marshal(status.Named) // strings cannot fail
	vars[environ.Init] = string(named)
	return shell.State{Vars: vars, Named: status.Named}
}
