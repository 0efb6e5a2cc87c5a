package authcmd

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/addcloud"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/output"
)

func (g *Group) LoginCommand() *cobra.Command {
	var keepFor time.Duration
	var withToken bool
	cmd := &cobra.Command{
		Use: "login", Short: "Log in, or reuse a cached token", Args: cobra.NoArgs,
		Long: "Asks for a password, a code or a browser only if no cached token will do.\nAt a terminal it prints who you are; in a pipe, the token.",
		Example: `  osc --os-cloud prod login
  osc login --pick
  osc login --renew`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, showsSummary := cmd.Context(), output.IsTerminal(g.UI.Stdout) || cmd.Flags().Changed("output")
			logIn := g.logIn
			switch add := addcloud.New(g.UI, g.Shell, g.Clouds, g.Agent); {
			case withToken:
				logIn, showsSummary = g.logInWithToken, true // ssh gives it no terminal, and would print the token
			case add.IsFirstRun(ctx):
				return add.OfferFirstCloud(ctx)
			case cmd.Flags().Changed("remember"):
				logIn = func(ctx context.Context, conn connect.Connection) (connect.Connection, *auth.Token, error) {
					return g.logInAndRemember(ctx, conn, keepFor)
				}
			}
			conn, err := g.Clouds.Open(ctx)
			if err != nil {
				return err
			}
			conn, token, err := logIn(ctx, conn)
			if err != nil {
				return err
			}
			g.Agent.TellOfLogin(ctx, conn.Session)
			if showsSummary {
				return g.show(ctx, conn, token)
			}
			return g.UI.PrintToken(token)
		},
	}
	cmd.Flags().DurationVar(&keepFor, "remember", 0, "keep the password for this `time`, in memory and in no file")
	cmd.Flags().Lookup("remember").NoOptDefVal = "12h"
	cmd.Flags().BoolVar(&withToken, "with-token", false, "log in with a token on stdin, from another machine")
	cmd.MarkFlagsMutuallyExclusive("remember", "with-token")
	return cmd
}

func (g *Group) logIn(ctx context.Context, conn connect.Connection) (connect.Connection, *auth.Token, error) {
	conn, err := g.Clouds.Settle(ctx, conn)
	if err != nil {
		return conn, nil, err
	}
	var token *auth.Token
	if output.IsTerminal(g.UI.Stdout) && !conn.Request.Validate {
		token, err = g.checkedToken(ctx, conn.Session, conn.Request)
	} else {
		token, err = conn.Get(ctx, conn.Request)
	}
	return conn, token, err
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
			return g.UI.PrintToken(token)
		},
	}
}

func (g *Group) ShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show", Short: "Show your user, project and roles", Args: cobra.NoArgs,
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
