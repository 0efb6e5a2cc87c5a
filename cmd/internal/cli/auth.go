package cli

import (
	"context"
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
		Long: "Reuses a cached token, else rescopes one, and only then logs in.\nOn a terminal it checks a cached token with Keystone, and prints a summary. When piped it prints the bare token.",
		Example: `  osc --os-cloud prod login
  osc login --pick
  osc login --renew`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if a.isFirstRun(cmd.Context()) {
				return a.offerFirstCloud(cmd.Context())
			}
			session, req, err := a.request(cmd.Context())
			if err != nil {
				return err
			}
			get := session.Get
			if output.IsTerminal(a.Stdout) && !req.Validate {
				get = func(ctx context.Context, req auth.Request) (*auth.Token, error) {
					return a.checkedToken(ctx, session, req)
				}
			}
			token, err := get(cmd.Context(), req)
			if err != nil {
				return err
			}
			a.tellAgentOfLogin(cmd.Context(), session, token)
			if output.IsTerminal(a.Stdout) || a.flags.set.Changed("output") {
				return a.show(session, token)
			}
			return a.println(token.ID)
		},
	}
}

// checkedToken asks Keystone before it tells a person that they are logged in.
func (a *app) checkedToken(ctx context.Context, session *auth.Session, req auth.Request) (*auth.Token, error) {
	if status, err := session.Status(ctx, req); err != nil || status.Next != auth.Reuse {
		return session.Get(ctx, req)
	}
	checked := req
	checked.Validate = true
	token, err := session.Get(ctx, checked)
	// If the token was found dead, it is gone by now, and the failure is that of a new login.
	if status, _ := session.Status(ctx, req); err == nil || ctx.Err() != nil || status == nil || status.Next != auth.Reuse {
		return token, err
	}
	a.notifyf("warning: the cached token could not be checked: %v", err)
	return session.Get(ctx, req)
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
	a.warnOfAgent(a.interrupts)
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
