package runcmd

import (
	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/handoff"
)

func (g *Group) ExecCommand() *cobra.Command {
	var shape shapeFlag
	cmd := &cobra.Command{
		Use: "exec [-- COMMAND...]", Short: "Run a command that must stay in one project",
		Long: "Runs COMMAND, or your shell, as `run` does, but osc refuses it any other cloud or project.\n" +
			"The variables hold ids, or names if COMMAND is a tool that is known to need them.",
		Example: `  osc --os-project-name web exec -- openstack server list`,
		RunE: func(cmd *cobra.Command, argv []string) error {
			t, err := g.Targets.Target()
			if err != nil {
				return err
			}
			login, err := g.logIn(cmd.Context(), t)
			if err != nil {
				return err
			}
			return g.runChild(cmd, argv, login, handoff.Shape(shape), handoff.OneScopeByID)
		},
	}
	cmd.Flags().SetInterspersed(false)
	shape.addTo(cmd)
	return cmd
}
