package cli

import (
	"github.com/spf13/cobra"
)

func (a *app) execCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "exec [-- COMMAND...]", Short: "Run a command that must stay in one project",
		Long: "Runs COMMAND, or your shell, as `run` does, but serves only the selected cloud and scope.\n" +
			"The variables hold ids, or names if COMMAND is Terraform, Packer, Ansible, openstack, swift or glance.",
		Example: `  osc --os-project-name web exec -- openstack server list`,
		RunE: func(cmd *cobra.Command, argv []string) error {
			selected, err := a.selectedLogin(cmd.Context())
			if err != nil {
				return err
			}
			return a.runChild(cmd, argv, selected, true)
		},
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}
