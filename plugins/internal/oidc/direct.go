package oidc

import (
	"context"
	"strings"

	"golang.org/x/oauth2/clientcredentials"

	"github.com/osc/osc/auth"
)

// AccessToken is the method v3oidcaccesstoken.
type AccessToken struct{}

func (AccessToken) Describe() auth.Method {
	return auth.Method{
		Name: "oidcaccesstoken", Summary: "an OIDC access token",
		Fields:    federationFields(auth.Field{Name: "access_token", Identity: true, Required: true, Secret: true}),
		ImpliedBy: [][]string{{"access_token"}},
	}
}

func (AccessToken) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	v := a.Values()
	return a.Federate(ctx, v["identity_provider"], v["protocol"], strings.TrimSpace(v["access_token"]))
}

// ClientCredentials is the method v3oidcclientcredentials.
type ClientCredentials struct{}

func (ClientCredentials) Describe() auth.Method {
	return auth.Method{
		Name: "oidcclientcredentials", Summary: "an OIDC client's own secret",
		Fields:    clientFields(true),
		ImpliedBy: [][]string{{"client_id", "client_secret"}},
	}
}

func (ClientCredentials) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	p, err := newProvider(ctx, a, false)
	if err != nil {
		return nil, err
	}
	config := clientcredentials.Config{
		ClientID: p.config.ClientID, ClientSecret: p.config.ClientSecret, Scopes: p.config.Scopes,
		TokenURL: p.config.Endpoint.TokenURL, AuthStyle: p.config.Endpoint.AuthStyle,
	}
	granted, err := config.Token(p.context(ctx))
	return p.federate(ctx, granted, err)
}

// Password is the method v3oidcpassword.
type Password struct{}

func (Password) Describe() auth.Method {
	return auth.Method{
		Name: "oidcpassword", Summary: "a password at an OIDC provider",
		Fields: clientFields(false,
			auth.Field{Name: "username", Identity: true, Required: true},
			auth.Field{Name: "password", Secret: true, Required: true},
		),
		ImpliedBy: [][]string{{"identity_provider", "client_id", "username"}},
	}
}

func (Password) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	p, err := newProvider(ctx, a, false)
	if err != nil {
		return nil, err
	}
	granted, err := p.config.PasswordCredentialsToken(p.context(ctx), p.values["username"], p.values["password"])
	return p.federate(ctx, granted, err)
}
