package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// withToken makes the body of a command that needs a token.
func (a *app) withToken(run func(*auth.Session, *auth.Token) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		session, token, err := a.token(cmd.Context())
		if err != nil {
			return err
		}
		return run(session, token)
	}
}

func (a *app) loginCommand() *cobra.Command {
	return &cobra.Command{
		Use: "login", Short: "Log in, or reuse a cached token", Args: cobra.NoArgs,
		Long: "Reuses a cached token, else rescopes one, and only then logs in.\nPrints a summary on a terminal, and the bare token when piped.",
		Example: `  osc --os-cloud prod auth login
  osc auth login --pick
  osc auth login --renew`,
		RunE: a.withToken(func(session *auth.Session, token *auth.Token) error {
			if output.IsTerminal(a.Stdout) || a.flags.set.Changed("output") {
				return a.show(session, token)
			}
			return a.println(token.ID)
		}),
	}
}

func (a *app) tokenCommand() *cobra.Command {
	return &cobra.Command{
		Use: "token", Short: "Print a token", Args: cobra.NoArgs,
		Example: `  osc auth token --os-project-name web --min-lifetime 30m`,
		RunE:    a.withToken(func(_ *auth.Session, token *auth.Token) error { return a.println(token.ID) }),
	}
}

func (a *app) showCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show", Short: "Show the user, scope, roles and expiry, never the token", Args: cobra.NoArgs,
		Example: `  osc auth show -o json | jq .token.project.id`,
		RunE:    a.withToken(a.show),
	}
}

func (a *app) show(session *auth.Session, t *auth.Token) error {
	owned := func(o auth.Owned) string { return fmt.Sprintf("%s (id %s, domain %s)", o.Name, o.ID, o.Domain) }
	rows := [][]string{{"Cloud", session.Cloud().Name}, {"User", owned(t.User)}}
	switch {
	case t.Project.ID != "":
		rows = append(rows, []string{"Project", owned(t.Project)})
	case t.Domain.ID != "":
		rows = append(rows, []string{"Domain", fmt.Sprintf("%s (id %s)", t.Domain.Name, t.Domain.ID)})
	default:
		rows = append(rows, []string{"Scope", t.Scope().String()})
	}
	if t.TrustID != "" {
		rows = append(rows, []string{"Trust", t.TrustID})
	}
	if len(t.Roles) > 0 {
		rows = append(rows, []string{"Roles", roleNames(t.Roles)})
	}
	return a.flags.format.Print(a.Stdout, t.Body(), append(rows, []string{"Expires", describeExpiry(t.Expires)}))
}

func roleNames(roles []cloudconfig.Ref) string {
	names := make([]string, len(roles))
	for i, role := range roles {
		names[i] = role.String()
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}

func describeExpiry(at time.Time) string {
	date, left := at.Local().Format("2006-01-02 15:04 MST"), time.Until(at)
	switch {
	case left <= 0:
		return date + " (expired)"
	case left < time.Minute:
		return fmt.Sprintf("%s (in %ds)", date, int(left.Seconds()))
	case left > 48*time.Hour:
		return fmt.Sprintf("%s (in %d days)", date, int(left.Hours()/24))
	}
	return fmt.Sprintf("%s (in %s)", date, strings.TrimSuffix(left.Truncate(time.Minute).String(), "0s"))
}
