package authcmd

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
	"github.com/osc/osc/internal/username"
)

// logInWithToken caches a token from another machine as the cloud's own login.
func (g *Group) logInWithToken(ctx context.Context, conn connect.Connection) (connect.Connection, *auth.Token, error) {
	cloud := cmp.Or(conn.Cloud().Local(), conn.Cloud())
	opts := g.Clouds.SessionOptions(cloud)
	method := conn.Methods()[0]
	i := slices.IndexFunc(opts.Plugins, func(p auth.Plugin) bool { return p.Describe().Name == method.Name })
	switch {
	case cloud.Cache.Disabled:
		return conn, nil, ui.Usage("the cache is off, so the token could not be kept", "")
	case i < 0 || len(conn.Methods()) > 1 || !isForPerson(opts.Plugins[i]):
		return conn, nil, ui.Usage(fmt.Sprintf("cloud %q logs in by %s, so osc cannot tell whose token it should take", cloud.Name, method.Name), "--with-token is for a cloud with a password or single sign-on")
	}
	id, err := g.readToken(ctx, cloud.Name)
	if err != nil {
		return conn, nil, err
	}
	opts.Plugins[i], opts.Find = carry(opts.Plugins[i], cloud.Name), nil
	opts.Helper = func(context.Context, auth.Field) (string, error) { return id, nil } // the only secret field is the token
	session, err := auth.NewSession(cloud, opts)
	if err != nil {
		return conn, nil, err
	}
	// A list of projects takes a token of any scope, so a wrong project is reported as that.
	if _, err := session.Projects(ctx, auth.Request{Renew: true}); err != nil {
		return conn, nil, err
	}
	conn.Request.Renew = false
	return g.logIn(ctx, conn)
}

// isForPerson reports whether a method's identity lies in the configuration, and is a user's.
func isForPerson(plugin auth.Plugin) bool {
	method := plugin.Describe()
	_, liesElsewhere := plugin.(auth.Identifier)
	return method.Scoping == auth.Rescoped && !liesElsewhere && hasField(method, "username")
}

func hasField(method auth.Method, name string) bool {
	return slices.ContainsFunc(method.Fields, func(f auth.Field) bool { return f.Name == name })
}

func (g *Group) readToken(ctx context.Context, cloud string) (string, error) {
	if output.IsTerminal(g.UI.Stdin) {
		return g.UI.Terminal.Ask(ctx, auth.Question{Field: auth.Field{Name: "token", Secret: true}, Cloud: cloud})
	}
	data, err := io.ReadAll(io.LimitReader(g.UI.Stdin, 64<<10))
	if words := strings.Fields(string(cloudconfig.ToUTF8(data))); err == nil && len(words) == 1 {
		return words[0], nil
	}
	return "", ui.Usage("stdin must have one token, and nothing else", fmt.Sprintf("where you can sign in, run: %s token --unscoped | ssh THIS-HOST %[1]s login --with-token", g.UI.Name))
}

const carriedField = "carried_token"

// A carriedToken takes the place of a cloud's method. It has the same identity, and so fills the same cache.
type carriedToken struct {
	method auth.Method
	cloud  string
}

func carry(plugin auth.Plugin, cloud string) auth.Plugin {
	carried := carriedToken{plugin.Describe(), cloud}
	carried.method.Fields = slices.DeleteFunc(slices.Clone(carried.method.Fields), func(f auth.Field) bool { return f.Secret })
	carried.method.Fields = append(carried.method.Fields, auth.Field{Name: carriedField, Secret: true, OneTime: true})
	if refresher, ok := plugin.(auth.Refresher); ok { // so that an earlier sign-in's refresh token goes out of use
		return struct {
			carriedToken
			auth.Refresher
		}{carried, refresher}
	}
	return carried
}

func (c carriedToken) Describe() auth.Method { return c.method }

func (c carriedToken) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	t, err := a.Validate(ctx, a.Values()[carriedField])
	if err != nil {
		return nil, err
	}
	if fault := c.fault(t, a.Values()); fault != "" {
		message := fmt.Sprintf("the token is that of %s (domain %s), %s", cmp.Or(t.User.Name, t.User.ID), t.User.Domain, fault)
		return nil, &auth.Error{Kind: auth.ErrRefused, Message: message, Hint: "it was not kept, and stays valid"}
	}
	return t, nil
}

// fault returns "" if the cloud's own login could have given the token.
func (c carriedToken) fault(t *auth.Token, v auth.Values) string {
	differs := func(field, actual string) bool { return v[field] != "" && !strings.EqualFold(v[field], actual) }
	isInOtherDomain := differs("user_domain_id", t.User.Domain.ID) || differs("user_domain_name", t.User.Domain.Name)
	isFromProvider := !differs("identity_provider", t.Provider) && !differs("protocol", t.Protocol)
	if t.Provider == "" { // a mapping to a local user leaves only the protocol, among the methods
		isFromProvider = slices.Contains(t.Methods, v["protocol"])
	}
	switch {
	case t.CredentialID != "" || t.TrustID != "" || slices.Contains(t.Methods, "oauth1"):
		return "but is delegated, and holds in one project only"
	case !username.Matches(v["user_id"], v["username"], t.User.ID, t.User.Name):
		return fmt.Sprintf("but cloud %q names the user %q", c.cloud, cmp.Or(v["user_id"], v["username"]))
	case v["user_id"] == "" && isInOtherDomain:
		return fmt.Sprintf("but cloud %q names a user in the domain %q", c.cloud, cmp.Or(v["user_domain_id"], v["user_domain_name"]))
	case hasField(c.method, "protocol") && !isFromProvider:
		return fmt.Sprintf("but is not from the single sign-on of cloud %q", c.cloud)
	}
	return ""
}
