package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
)

func (a *app) logoutCommand() *cobra.Command {
	return &cobra.Command{
		Use: "logout", Short: "Revoke and forget this identity's tokens", Args: cobra.NoArgs,
		Long: "Revokes every live token that osc obtained for this cloud's identity, and forgets them.\nOffline it still forgets them, and exits 5.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			session, err := a.cacheSession(cmd.Context())
			if err != nil {
				return err
			}
			done, err := session.Logout(cmd.Context())
			if cmd.Context().Err() != nil || err != nil && done == (auth.Farewell{}) {
				return err
			}
			if done.Supplied > 0 {
				a.notify("the token that you supplied was forgotten, but left valid")
			}
			if done.NotRevoked > 0 {
				a.notifyf("forgot %s, not revoked: valid until expiry", plural(done.NotRevoked, "token"))
			}
			return cmp.Or(err, a.flags.format.Print(a.Stdout, done, [][]string{{"revoked " + plural(done.Revoked, "token")}}))
		},
	}
}
