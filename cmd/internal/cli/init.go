package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shell"
)

func (a *app) initCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init SHELL", Short: "Set up bash, zsh or fish, so that every tool logs in through osc", Args: cobra.ExactArgs(1), ValidArgs: shell.Names,
		Long: "Prints code for your shell's start-up file. It starts the agent, loads completion, and makes `osc use` " +
			"apply to that shell's tools. If the agent cannot start, it says why and leaves the tools alone.",
		Example: `  eval "$(osc init bash)"
  osc init fish | source`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkChoice("shell", args[0], shell.Names); err != nil {
				return err
			}
			if quoteIfNeeded(a.name) != a.name {
				return usageError{fmt.Sprintf("a shell's function cannot be named %q", a.name), "rename the program"}
			}
			program := a.Args[0]
			if strings.Contains(program, "/") {
				program = environ.Absolute(program)
			}
			if err := shell.WriteScript(a.Stdout, args[0], a.name, program); err != nil {
				return err
			}
			ctx, cancel := briefly(cmd.Context())
			defer cancel()
			state, err := a.initialState(ctx)
			if err != nil {
				a.report(fmt.Errorf("warning: this shell's tools do not log in through osc: %w", err))
			}
			if state == nil {
				return nil
			}
			return shell.WriteState(a.Stdout, args[0], *state)
		},
	}
}

// initialState starts the agent. It returns nil in the shell of `osc run` or `exec`, whose tools are served already.
func (a *app) initialState(ctx context.Context) (*shell.State, error) {
	file := a.env[environ.ConfigFile]
	if a.env[environ.Origin] != "" && a.env[environ.Session] != "" && !a.reliesOnAgent() {
		return nil, nil
	}
	dir, status, err := a.startAgent(ctx)
	if err != nil {
		return nil, err
	}
	state := a.stateFor(dir, status)
	// A shell that is started inside another stays in that one's project.
	if a.env[environ.Cloud] != "" && a.env[environ.Session] != "" && dir.Has(file) {
		state.Vars[environ.ConfigFile], state.Vars[environ.Cloud], state.Vars[environ.Session] = file, a.env[environ.Cloud], a.env[environ.Session]
	}
	return &state, nil
}

// stateFor points a shell's tools at the agent, and chooses no cloud.
func (a *app) stateFor(dir agent.Dir, status *agent.Status) shell.State {
	vars := agent.Pointers(status.File, dir.SecureFile(), a.env)
	named, _ := json.Marshal(status.Named) // strings cannot fail
	vars[environ.Init] = string(named)
	return shell.State{Vars: vars, Named: status.Named}
}
