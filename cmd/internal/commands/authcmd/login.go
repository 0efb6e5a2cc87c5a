package authcmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/addcloud"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/output"
)

func (g *Group) LoginCommand() *cobra.Command {
	return &cobra.Command{
		Use: "login", Short: "Log in, or reuse a cached token", Args: cobra.NoArgs,
		Long: "Reuses a cached token, else rescopes one, and only then logs in.\nOn a terminal it checks a cached token with Keystone, and prints a summary. When piped it prints the bare token.",
		Example: `  osc --os-cloud prod login
  osc login --pick
  osc login --renew`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if add := addcloud.New(g.UI, g.Shell, g.Clouds, g.Agent); add.IsFirstRun(cmd.Context()) {
				return add.OfferFirstCloud(cmd.Context())
			}
			conn, err := g.Clouds.Connect(cmd.Context())
			if err != nil {
				return err
			}
			get := conn.Get
			if output.IsTerminal(g.UI.Stdout) && !conn.Request.Validate {
				get = func(ctx context.Context, req auth.Request) (*auth.Token, error) {
					return g.checkedToken(ctx, conn.Session, req)
				}
			}
			token, err := get(cmd.Context(), conn.Request)
			if err != nil {
				return err
			}
			g.Agent.TellOfLogin(cmd.Context(), conn.Session)
			if output.IsTerminal(g.UI.Stdout) || cmd.Flags().Changed("output") {
				return g.show(cmd.Context(), conn, token)
			}
			return g.UI.Println(token.ID)
		},
	}
}

// checkedToken asks Keystone before it tells a person that they are logged in.
func (g *Group) checkedToken(ctx context.Context, session *auth.Session, req auth.Request) (*auth.Token, error) {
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
	g.UI.Notifyf("warning: the cached token could not be checked: %v", err)
	return session.Get(ctx, req)
}

func (g *Group) TokenCommand() *cobra.Command {
	return &cobra.Command{
		Use: "token", Short: "Print a token", Args: cobra.NoArgs,
		Example: `  osc auth token --os-project-name web --min-lifetime 30m`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, token, err := g.Clouds.Token(cmd.Context())
			if err != nil {
				return err
			}
			return g.UI.Println(token.ID)
		},
	}
}

func (g *Group) ShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show", Short: "Show the user, scope, roles and expiry, never the token", Args: cobra.NoArgs,
		Example: `  osc auth show -o json | jq .token.project.id`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			conn, token, err := g.Clouds.Token(cmd.Context())
			if err != nil {
				return err
			}
			return g.show(cmd.Context(), conn, token)
		},
	}
}

func (g *Group) show(ctx context.Context, conn connect.Connection, t *auth.Token) error {
	g.Agent.Warn(ctx)
	return g.UI.Print(t.Body(), describe.Login(conn.Cloud().Name, t))
}
