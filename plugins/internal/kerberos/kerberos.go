// Package kerberos logs in with the ticket that kinit left. Go cannot call the system's GSSAPI
// without cgo, so klist names the ticket's owner, and curl presents the ticket.
package kerberos

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins/internal/federation"
)

// byPrincipal makes a method an [auth.Identifier].
type byPrincipal struct{}

func (byPrincipal) Identify(ctx context.Context, _ *auth.Attempt) (auth.Values, error) {
	t, err := currentTicket(ctx)
	return auth.Values{"principal": t.principal}, err
}

// Plugin is the method v3kerberos, for a Keystone whose tokens path is behind Negotiate.
type Plugin struct{ byPrincipal }

func (Plugin) Describe() auth.Method {
	return auth.Method{Name: "kerberos", Summary: "a Kerberos ticket", Fields: []auth.Field{{Name: "mutual_auth"}}, Yields: true}
}

func (Plugin) Carry(settings cloudconfig.TLS, next http.RoundTripper) http.RoundTripper {
	return negotiator{settings, next}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return asPrincipal(ctx, a, func() (*auth.Token, error) {
		return a.Send(ctx, json.RawMessage(`{"methods":["kerberos"],"kerberos":{}}`))
	})
}

// Federated is the method v3fedkerb, where only the login is behind Negotiate.
type Federated struct{ byPrincipal }

func (Federated) Describe() auth.Method {
	return auth.Method{Name: "fedkerb", Summary: "a Kerberos ticket, through a mapping", Fields: federation.Fields(auth.Field{Name: "mutual_auth"}), Yields: true}
}

func (Federated) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	client, clientErr := a.HTTPClient()
	req, reqErr := federation.Request(ctx, a)
	if err := cmp.Or(clientErr, reqErr); err != nil {
		return nil, err
	}
	client.Transport = negotiator{a.TLS(), client.Transport}
	return asPrincipal(ctx, a, func() (*auth.Token, error) { return a.Receive(client, req, "the ticket of "+a.Values()["principal"]) })
}

// asPrincipal makes sure that a token is that of the principal which it will be filed under.
func asPrincipal(ctx context.Context, a *auth.Attempt, logIn func() (*auth.Token, error)) (*auth.Token, error) {
	v := a.Values()
	switch mode := strings.ToLower(v["mutual_auth"]); {
	case mode == "required" && (a.TLS().Insecure || !strings.HasPrefix(a.AuthURL(), "https://")):
		return nil, &cloudconfig.Error{Message: "mutual_auth is required, and osc can authenticate the server only by its certificate", Hint: "use https, without verify: false"}
	case mode != "" && mode != "required" && mode != "optional" && mode != "disabled":
		return nil, &cloudconfig.ChoiceError{What: "mutual_auth", Given: mode, Choices: []string{"required", "optional", "disabled"}}
	}
	token, err := logIn()
	if err != nil {
		return nil, err
	}
	if now, err := currentTicket(ctx); err != nil || now.principal != v["principal"] {
		return nil, &auth.Error{Message: "the Kerberos ticket changed during the login", Hint: "try again"}
	}
	return token, nil
}
