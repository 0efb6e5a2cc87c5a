package authcmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) CheckCommand() *cobra.Command {
	var roles []string
	cmd := &cobra.Command{
		Use: "check --role ROLE...", Short: "Exit 0 if the token holds all the roles, and 1 if not",
		Example: `  osc auth check --role member --role load-balancer_member || exit`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(roles) == 0 {
				return ui.Usage("name a role with --role", "")
			}
			_, token, err := g.Clouds.Token(cmd.Context())
			if err != nil {
				return err
			}
			missing := slices.DeleteFunc(append(roles, args...), func(wanted string) bool {
				// OpenStack's policies compare role names without regard to case.
				return slices.ContainsFunc(token.Roles, func(r cloudconfig.Ref) bool { return r.ID == wanted || strings.EqualFold(r.Name, wanted) })
			})
			if len(missing) == 0 {
				return nil
			}
			return fmt.Errorf("%s lacks %s in %s (roles there: %s)", token.User.Name, strings.Join(missing, ", "), token.Scope(), describe.Roles(token.Roles))
		},
	}
	cmd.Flags().StringSliceVar(&roles, "role", nil, "a `role` that the token must hold, by name or id")
	return cmd
}
