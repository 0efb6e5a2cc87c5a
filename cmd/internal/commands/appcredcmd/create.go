package appcredcmd

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
)

type accessRule struct {
	Service string `json:"service"`
	Method  string `json:"method"`
	Path    string `json:"path"`
}

type createFlags struct {
	roles, rules                 []string
	expires, description, format string
	unrestricted                 bool
}

func (g *Group) CreateCommand() *cobra.Command {
	var flags createFlags
	cmd := &cobra.Command{
		Use: "create NAME", Short: "Create an application credential, and print a clouds.yaml for it", Args: cobra.ExactArgs(1),
		Long: "Creates an application credential for the current project. Its secret is printed only this one time.",
		Example: `  (umask 077; osc appcred create ci --role member --expires 90d > ci.yaml)
  osc appcred create watch --access-rule compute:GET:/v2.1/servers --format env`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if flags.format == "" && g.UI.Format == output.JSON {
				flags.format = "json"
			}
			format := cmp.Or(flags.format, "clouds-yaml")
			wanted, err := flags.credential(args[0])
			// Everything is checked first, because Keystone shows the secret only once.
			if err := cmp.Or(err, ui.CheckChoice("format", format, append([]string{"env"}, environ.Formats...))); err != nil {
				return err
			}
			if format == "env" {
				format = environ.CallersShell()
			}
			conn, err := g.Clouds.Connect(cmd.Context())
			if err != nil {
				return err
			}
			return conn.WithToken(cmd.Context(), conn.Request, func(t *auth.Token) error {
				if t.Project.ID == "" {
					return ui.Usage("an application credential belongs to a project, and the token has none", "add --os-project-name")
				}
				body := struct {
					Credential credential `json:"application_credential"`
				}{wanted}
				if err := conn.CallIdentity(cmd.Context(), t, http.MethodPost, credentialsPath(t), body, &body); err != nil {
					return explainMappedRoles(err, t)
				}
				if t.Provider != "" {
					defer g.UI.Notify(mappedRolesWarning)
				}
				defer g.warnOfMultiFactorRules(cmd.Context(), conn.Session, t)
				return g.printCredential(conn, body.Credential, format)
			})
		},
	}
	cmd.Flags().StringSliceVar(&flags.roles, "role", nil, "grant only this `role` (default: all of yours)")
	cmd.Flags().StringVar(&flags.expires, "expires", "", "end at this `time`: 90d, 12h, 2030-01-31 or RFC 3339")
	cmd.Flags().StringArrayVar(&flags.rules, "access-rule", nil, "allow only this `rule`, as SERVICE:METHOD:PATH")
	cmd.Flags().StringVar(&flags.description, "description", "", "describe it with this `text`")
	cmd.Flags().BoolVar(&flags.unrestricted, "unrestricted", false, "let it create other credentials")
	cmd.Flags().StringVar(&flags.format, "format", "", "clouds-yaml (the default), env, or another format of the env command")
	return cmd
}

const mappedRolesWarning = "warning: if your roles come from your identity provider's groups, this credential stops working soon after your last sign-in " +
	"(the cloud's authorization_ttl), whatever its expiry; a role that is assigned to you directly lasts"

// explainMappedRoles rewords the refusal that a federated user gets, which has only ids.
func explainMappedRoles(err error, t *auth.Token) error {
	if t.Provider == "" || !strings.Contains(err.Error(), "Could not find role assignment") {
		return err
	}
	return &auth.Error{
		Message: fmt.Sprintf("Keystone will not make the credential: your roles in %s come from your identity provider's groups, and last only as long as a sign-in", t.Project.Name),
		Hint:    "ask an administrator to assign the role to your user directly, or to let jobs log in with their own token",
	}
}

// warnOfMultiFactorRules tells a user whose rules would refuse the credential on its own.
func (g *Group) warnOfMultiFactorRules(ctx context.Context, session *auth.Session, t *auth.Token) {
	var reply struct {
		User struct {
			Options struct {
				Enabled *bool      `json:"multi_factor_auth_enabled"`
				Rules   [][]string `json:"multi_factor_auth_rules"`
			}
		}
	}
	if session.CallIdentity(ctx, t, http.MethodGet, "/users/"+url.PathEscape(t.User.ID), nil, &reply) != nil {
		return // the cloud's policy may hide it
	}
	options := reply.User.Options
	allowsIt := func(rule []string) bool { return slices.Equal(rule, []string{"application_credential"}) }
	if (options.Enabled == nil || *options.Enabled) && len(options.Rules) > 0 && !slices.ContainsFunc(options.Rules, allowsIt) {
		g.UI.Notify("warning: none of your multi-factor rules allows an application credential on its own, so Keystone will refuse this one")
		g.UI.Notify(`hint: an administrator must add the rule ["application_credential"] to your multi_factor_auth_rules`)
	}
}

func (g *Group) printCredential(conn connect.Connection, c credential, format string) error {
	vars := handoff.Connection(conn.Cloud())
	vars["OS_AUTH_TYPE"], vars["OS_APPLICATION_CREDENTIAL_ID"], vars["OS_APPLICATION_CREDENTIAL_SECRET"] = "v3applicationcredential", c.ID, c.Secret
	unset := g.Clouds.Source(conn.Target).Leftovers(vars, conn.Cloud())
	g.UI.Mask(c.Secret)
	if err := environ.Write(output.ForTerminal(g.UI.Stdout), format, c.Name, vars, unset); err != nil {
		return fmt.Errorf("%s was created, but its secret was not printed, so delete it: %w", c.Name, err)
	}
	g.UI.Notifyf("created %s (id %s); its secret cannot be shown again", c.Name, c.ID)
	return nil
}

func (f *createFlags) credential(name string) (credential, error) {
	c := credential{Name: name, Description: f.description, Unrestricted: f.unrestricted}
	for _, role := range f.roles {
		c.Roles = append(c.Roles, cloudconfig.Ref{Name: role})
	}
	for _, rule := range f.rules {
		parts := strings.Fields(rule)
		if len(parts) != 3 {
			parts = strings.SplitN(rule, ":", 3)
		}
		if len(parts) != 3 || !strings.HasPrefix(parts[2], "/") {
			return c, ui.Usage(fmt.Sprintf("--access-rule %q is not SERVICE:METHOD:PATH", rule), "for example: compute:GET:/v2.1/servers")
		}
		c.AccessRules = append(c.AccessRules, accessRule{parts[0], strings.ToUpper(parts[1]), parts[2]})
	}
	if f.expires != "" {
		at, ok := parseExpiry(f.expires)
		if !ok || at.Before(time.Now()) {
			return c, ui.Usage(fmt.Sprintf("--expires %q is not a time in the future", f.expires), "use 90d, 12h, 2030-01-31 or 2030-01-31T12:00:00Z")
		}
		c.ExpiresAt = at.UTC().Format(time.RFC3339)
	}
	return c, nil
}

func parseExpiry(text string) (time.Time, bool) {
	if days, err := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 16); err == nil && strings.HasSuffix(text, "d") {
		return time.Now().AddDate(0, 0, int(days)), true
	}
	if life, err := time.ParseDuration(text); err == nil {
		return time.Now().Add(life), true
	}
	return parseDate(text)
}

// parseDate takes a date with no zone as UTC, as Keystone does.
func parseDate(text string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil {
			return at, true
		}
	}
	return time.Time{}, false
}
