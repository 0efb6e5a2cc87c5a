package runcmd

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) EnvCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use: "env", Short: "Print token variables for eval", Args: cobra.NoArgs,
		Long: "Prints variables that hand the token itself to other tools, and unsets those that would compete.\n" +
			"They last only as long as the token, and some tools cannot use a token. `run` has neither limit.",
		Example: `  eval "$(osc env)"
  osc env --format fish | source`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if format == "" && g.UI.Format == output.YAML {
				format = "clouds-yaml"
			}
			format = cmp.Or(format, g.Shell.Format(g.UI.Format))
			if err := ui.CheckChoice("format", format, environ.Formats); err != nil {
				return err
			}
			conn, token, err := g.Clouds.Token(cmd.Context())
			if err != nil {
				return err
			}
			if !conn.Exchangeable(cmd.Context(), token) {
				g.UI.Notify("warning: Keystone will not exchange this token, so openstack, Terraform, Packer and Ansible will refuse it")
				g.UI.Notifyf("hint: `%s run -- COMMAND` works for all of them, and so does `%[1]s exec`", g.UI.Name)
			}
			store, _ := conn.Endpoint(token, "object-store") // a cloud need not have one
			vars := handoff.ForToken(conn.Cloud(), token, store.URL)
			if tls := conn.Cloud().TLS; cloudconfig.IsKeyText(tls.Key) || cloudconfig.IsKeyText(tls.Cert) {
				g.UI.Notifyf("warning: the client's key is text, which is never printed; `%s run` gives tools a file", g.UI.Name)
			}
			var unset []string
			if environ.IsShell(format) {
				source := g.Clouds.Source(conn.Target)
				source.Origin(conn.Cloud(), conn.Methods(), token).AddTo(vars)
				unset = source.Leftovers(vars, conn.Cloud())
			}
			g.UI.MaskVariables(vars)
			return environ.Write(output.ForTerminal(g.UI.Stdout), format, conn.Cloud().Name, vars, unset)
		},
	}
	cmd.Flags().StringVar(&format, "format", "", strings.Join(environ.Formats, ", ")+" (default: for the calling shell)")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(environ.Formats, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}
