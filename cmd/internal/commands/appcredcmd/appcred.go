package appcredcmd

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cached"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/ui"
)

// A credential is Keystone's application credential.
type credential struct {
	ID           string            `json:"id,omitempty"`
	Name         string            `json:"name"`
	Description  string            `json:"description,omitempty"`
	ProjectID    string            `json:"project_id,omitempty"`
	ProjectName  string            `json:"project_name,omitempty"` // osc's addition
	Secret       string            `json:"secret,omitempty"`
	ExpiresAt    string            `json:"expires_at,omitempty"`
	Roles        []cloudconfig.Ref `json:"roles,omitempty"`
	AccessRules  []accessRule      `json:"access_rules,omitempty"`
	Unrestricted bool              `json:"unrestricted,omitempty"`
}

func credentialsPath(t *auth.Token) string {
	return "/users/" + url.PathEscape(t.User.ID) + "/application_credentials"
}

// withCredentials calls use with the user's application credentials.
func (g *Group) withCredentials(ctx context.Context, use func(*auth.Session, *auth.Token, []credential) error) error {
	conn, err := g.Clouds.Connect(ctx)
	if err != nil {
		return err
	}
	return conn.WithToken(ctx, conn.Request, func(t *auth.Token) error {
		var reply struct {
			List []credential `json:"application_credentials"`
		}
		if err := conn.CallIdentity(ctx, t, http.MethodGet, credentialsPath(t), nil, &reply); err != nil {
			return err
		}
		slices.SortFunc(reply.List, func(a, b credential) int { return strings.Compare(a.Name, b.Name) })
		return use(conn.Session, t, reply.List)
	})
}

func (g *Group) ListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List your application credentials, with their expiry", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withCredentials(cmd.Context(), func(session *auth.Session, t *auth.Token, list []credential) error {
				nameProjects(cmd.Context(), session, t, list)
				return output.List(g.UI.Format, g.UI.Stdout, list, "NAME|ID|PROJECT|ROLES|EXPIRES", func(c credential) []string {
					expires := c.ExpiresAt
					if at, ok := parseDate(c.ExpiresAt); ok {
						expires = describe.Expiry(at)
					} else if expires == "" {
						expires = "never"
					}
					return []string{c.Name, c.ID, cmp.Or(c.ProjectName, c.ProjectID), describe.Roles(c.Roles), expires}
				})
			})
		},
	}
}

// nameProjects asks for the user's projects only if the token does not name them all.
func nameProjects(ctx context.Context, session *auth.Session, t *auth.Token, list []credential) {
	var known projects.List
	if slices.ContainsFunc(list, func(c credential) bool { return c.ProjectID != t.Project.ID }) {
		known, _ = projects.Fetch(ctx, session, auth.Request{}) // the ids are shown instead
	}
	names := map[string]string{t.Project.ID: t.Project.Name}
	for _, p := range known {
		if names[p.ID] = p.Name; known.HasNamesake(p) {
			names[p.ID] += "@" + p.Owned().Domain.String()
		}
	}
	for i, c := range list {
		list[i].ProjectName = names[c.ProjectID]
	}
}

func (g *Group) DeleteCommand() *cobra.Command {
	return &cobra.Command{
		Use: "delete NAME|ID", Short: "Delete an application credential, and its cached tokens", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.withCredentials(cmd.Context(), func(session *auth.Session, t *auth.Token, list []credential) error {
				found, err := findCredential(list, args[0])
				if err != nil {
					return err
				}
				if err := session.CallIdentity(cmd.Context(), t, http.MethodDelete, credentialsPath(t)+"/"+url.PathEscape(found.ID), nil, nil); err != nil {
					return err
				}
				removed, err := cached.Purge(g.Targets.CachePolicy(), func(e *cache.Entry) bool { return e.Labels.Credential == found.ID })
				g.UI.Notifyf("deleted %s, and %s", found.Name, ui.Plural(len(removed), "cached token"))
				if err != nil {
					g.UI.Notifyf("warning: %v", err)
				}
				return nil
			})
		},
	}
}

func findCredential(list []credential, wanted string) (credential, error) {
	var names []string
	var found credential
	for _, c := range list {
		if names = append(names, c.Name); c.ID == wanted || c.Name == wanted && found.ID == "" {
			found = c
		}
	}
	if found.ID != "" {
		return found, nil
	}
	err := &auth.Error{Message: fmt.Sprintf("you have no application credential %q", wanted)}
	if near := cloudconfig.Nearest(wanted, names); near != "" {
		err.Hint = fmt.Sprintf("did you mean %q?", near)
	}
	return found, err
}
