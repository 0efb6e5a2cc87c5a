package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// withToken makes the body of a command that climbs the ladder first.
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
		Use: "login", Short: "Log in, unless a cached token serves", Args: cobra.NoArgs,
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

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status", Short: "Show what is cached for this cloud, offline", Args: cobra.NoArgs,
		Long:    "Shows what is cached for this cloud, and makes no request.\nExits 4 if only a new login would help.",
		Example: `  osc auth status >/dev/null || echo "log in first"`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.goOffline(); err != nil {
				return err
			}
			session, err := a.session(cmd.Context())
			if err != nil {
				return err
			}
			status, err := session.Status(cmd.Context(), a.flags.request())
			if err != nil {
				return err
			}
			cloud, tokens := session.Cloud(), cachedTokens(status.Entries)
			rows := [][]string{{"Cloud", cloud.Name}, {"Scope", cloud.Scope.String()}, {"Next step", string(status.Next)}}
			for _, t := range tokens {
				rows = append(rows, []string{"Cached", fmt.Sprintf("%s, %s: %s, until %s", t.User, t.Scope, t.State, describeExpiry(t.Expires))})
			}
			if err := a.flags.format.Print(a.Stdout, struct {
				Cloud  string        `json:"cloud"`
				Next   auth.Step     `json:"next_step"`
				Tokens []cachedToken `json:"tokens"`
			}{cloud.Name, status.Next, tokens}, rows); err != nil || status.Next != auth.Login {
				return err
			}
			return &auth.Error{Kind: auth.ErrNeedsPerson, Message: "not logged in to " + cloud.Name, Hint: fmt.Sprintf("run `%s`", a.loginCommandLine())}
		},
	}
}

// goOffline keeps a profile from being fetched.
func (a *app) goOffline() error {
	err := a.loadConfig()
	a.selection.Offline = true
	return err
}

func (a *app) projectsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "projects", Short: "List the projects that you can scope to", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			session, err := a.session(cmd.Context())
			if err != nil {
				return err
			}
			projects, err := session.Projects(cmd.Context(), a.flags.request())
			if err != nil {
				return err
			}
			return output.List(a.flags.format, a.Stdout, projects, "NAME|DOMAIN ID|ID", func(p auth.Project) []string {
				return []string{p.Name, p.DomainID, p.ID}
			})
		},
	}
}

func (a *app) checkCommand() *cobra.Command {
	var roles []string
	cmd := &cobra.Command{
		Use: "check --role ROLE...", Short: "Exit 0 if the token holds all the roles, and 1 if not",
		Example: `  osc auth check --role member --role load-balancer_member || exit`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(roles) == 0 {
				return usageError{message: "name a role with --role"}
			}
			_, token, err := a.token(cmd.Context())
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
			return fmt.Errorf("%s lacks %s in %s (roles there: %s)", token.User.Name, strings.Join(missing, ", "), token.Scope(), roleNames(token.Roles))
		},
	}
	cmd.Flags().StringSliceVar(&roles, "role", nil, "a `role` that the token must hold, by name or id")
	return cmd
}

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
				a.notify("the token that you supplied is forgotten, and left valid")
			}
			if done.NotRevoked > 0 {
				a.notifyf("forgot %s, not revoked: valid until expiry", plural(done.NotRevoked, "token"))
			}
			return cmp.Or(err, a.flags.format.Print(a.Stdout, done, [][]string{{"revoked " + plural(done.Revoked, "token")}}))
		},
	}
}
