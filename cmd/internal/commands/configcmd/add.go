package configcmd

import (
	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/addcloud"
)

func (g *Group) AddCommand() *cobra.Command {
	var opts addcloud.Options
	cmd := &cobra.Command{
		Use: "add NAME", Short: "Add a cloud to your clouds.yaml, and log in to it",
		Long: "Asks for what is needed, checks the server, logs in, and only then writes the cloud. " +
			"An openrc is read, never run. No secret goes into clouds.yaml.\n" +
			"With a downloaded clouds.yaml and no NAME, it adds each of that file's clouds.",
		Example: `  osc config add work --from-openrc work-openrc.sh`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 && opts.File != "" {
				return nil
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				opts.Name = args[0]
			}
			return addcloud.New(g.UI, g.Shell, g.Clouds, g.Agent).Run(cmd.Context(), opts)
		},
	}
	cmd.Flags().StringVar(&opts.File, "from-openrc", "", "take the settings from this openrc `file`")
	cmd.Flags().StringVar(&opts.File, "from-file", "", "take them from this `file`, a clouds.yaml or an openrc")
	cmd.Flags().BoolVar(&opts.FromEnv, "from-env", false, "take them from the OS_* variables")
	cmd.Flags().BoolVar(&opts.Keyring, "keyring", false, "store its secrets in the keyring, without asking")
	cmd.Flags().BoolVar(&opts.SecureFile, "secure-yaml", false, "write its secrets to secure.yaml, without asking")
	cmd.Flags().BoolVar(&opts.Replace, "replace", false, "replace a cloud of that name, without asking")
	cmd.MarkFlagsMutuallyExclusive("from-openrc", "from-file", "from-env")
	cmd.MarkFlagsMutuallyExclusive("keyring", "secure-yaml")
	return cmd
}

func (g *Group) RemoveCommand() *cobra.Command {
	return &cobra.Command{
		Use: "remove NAME", Short: "Remove a cloud from your clouds.yaml and secure.yaml", Args: cobra.ExactArgs(1),
		Long: "Removes the cloud, and keeps the rest of each file as it is. Unless another cloud has the same login, it also logs out, and deletes the keyring's secrets.",
		RunE: func(cmd *cobra.Command, args []string) error {
			return addcloud.New(g.UI, g.Shell, g.Clouds, g.Agent).Remove(cmd.Context(), args[0])
		},
	}
}
