package configcmd

import (
	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/addcloud"
)

func (g *Group) AddCommand() *cobra.Command {
	var opts addcloud.Options
	cmd := &cobra.Command{
		Use: "add NAME", Short: "Add a cloud to your clouds.yaml, and log in to it", Args: cobra.ExactArgs(1),
		Long: "Asks for what is needed, checks the server, logs in, and only then writes the cloud. " +
			"An openrc is read, never run. No secret goes into the file.",
		Example: `  osc config add work --from-openrc work-openrc.sh`,
		RunE: func(cmd *cobra.Command, args []string) error {
			opts.Name = args[0]
			return addcloud.New(g.UI, g.Shell, g.Clouds, g.Agent).Run(cmd.Context(), opts)
		},
	}
	cmd.Flags().StringVar(&opts.Openrc, "from-openrc", "", "take the settings from this openrc `file`")
	cmd.Flags().BoolVar(&opts.FromEnv, "from-env", false, "take the settings from the OS_* variables")
	cmd.Flags().BoolVar(&opts.Keyring, "keyring", false, "store its secrets in the keyring, without asking")
	cmd.Flags().BoolVar(&opts.Replace, "replace", false, "replace a cloud of that name, without asking")
	cmd.MarkFlagsMutuallyExclusive("from-openrc", "from-env")
	return cmd
}
