package cli

import (
	"maps"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
)

func (a *app) execCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "exec [-- COMMAND...]", Short: "Run any OpenStack tool on the cached login",
		Long: "Runs COMMAND, or your shell, with ordinary password variables. They point at a private Keystone\n" +
			"on loopback, which hands out the cached token and replaces it when it ends.",
		Example: `  osc exec -- openstack server list
  osc --os-project-name web exec -- terraform apply`,
		RunE: func(cmd *cobra.Command, argv []string) error {
			ctx := cmd.Context()
			session, req, err := a.request(ctx)
			if err != nil {
				return err
			}
			token, err := session.Get(ctx, req)
			if err != nil {
				return err
			}
			a.terminal.Disable() // from here on it is the command's
			keystone, err := front.Start(ctx, session, req, token, func(err error) { a.report(err) })
			if err != nil {
				return err
			}
			defer keystone.Close()

			ours := handoff.ForFront(session.Cloud(), token, keystone.URL, keystone.Secret, a.env)
			env := maps.Clone(a.env)
			for _, name := range append(a.handOff(session, token, ours), "OS_CLIENT_CONFIG_PATH") {
				delete(env, name)
			}
			maps.Copy(env, ours)
			if len(argv) == 0 {
				argv = []string{child.Shell()}
				a.notifyf("this shell is logged in to %s; exit to leave it", ours["OSC_SESSION"])
			}
			status, err := child.Run(ctx, argv, env.Environ(), a.interrupts.release)
			a.report(err)
			return exitStatus(status)
		},
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}

// handOff adds the session's origin to ours, and returns the variables that must be unset.
func (a *app) handOff(session *auth.Session, token *auth.Token, ours handoff.Vars) []string {
	keys, before := installedKeys(), maps.Clone(a.env)
	for name, path := range map[string]string{"OS_CLIENT_CONFIG_FILE": a.flags.configFile, "OS_CLIENT_SECURE_FILE": a.flags.secureFile} {
		if path != "" {
			before[name] = handoff.Absolute(path)
		}
	}
	handoff.NewOrigin(session, token, a.config.Files(), a.selection.Overrides, before, keys).AddTo(ours)
	return keys.Leftovers(handoff.Parse(a.Environ), ours)
}
