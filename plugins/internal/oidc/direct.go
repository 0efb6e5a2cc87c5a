package oidc

import (
	"context"
	"net/url"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/federation"
	"github.com/osc/osc/plugins/internal/jobtoken"
	"github.com/osc/osc/plugins/internal/totp"
)

// AccessToken is the method v3oidcaccesstoken.
type AccessToken struct{}

const accessToken jobtoken.Source = "access_token"

func (AccessToken) Describe() auth.Method {
	return auth.Method{
		Name: "oidcaccesstoken", Summary: "an OIDC access token, such as a CI job's own",
		Fields:    federation.Fields(accessToken.Fields()...),
		ImpliedBy: accessToken.ImpliedBy(),
	}
}

func (AccessToken) Identify(ctx context.Context, a *auth.Attempt) (auth.Values, error) {
	return accessToken.Identify(ctx, a)
}

func (AccessToken) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	bearer, err := accessToken.Token(ctx, a)
	if err != nil {
		return nil, err
	}
	return federate(ctx, a, bearer)
}

func federate(ctx context.Context, a *auth.Attempt, bearer string) (*auth.Token, error) {
	v := a.Values()
	t, err := a.Federate(ctx, v["identity_provider"], v["protocol"], bearer)
	return t, jobtoken.Explain(err, bearer)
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
	granted, err := p.grant(ctx, p.config.Scopes, nil)
	return p.federate(ctx, granted, err)
}

// Password is the method v3oidcpassword.
type Password struct{ refreshing }

func (Password) Describe() auth.Method {
	passcode := totp.Passcode()
	passcode.OnlyWith = "idp_otp_key"
	return auth.Method{
		Name: "oidcpassword", Summary: "a password at an OIDC provider",
		Fields: clientFields(false,
			auth.Field{Name: "username", Identity: true, Required: true},
			auth.Field{Name: "password", Secret: true, Required: true},
			auth.Field{Name: "idp_otp_key"},
			passcode,
		),
		ImpliedBy: [][]string{{"identity_provider", "client_id", "username"}},
	}
}

func (Password) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	p, err := newProvider(ctx, a, false)
	if err != nil {
		return nil, err
	}
	form := url.Values{"grant_type": {"password"}, "username": {p.values["username"]}, "password": {p.values["password"]}}
	if key := p.values["idp_otp_key"]; key != "" {
		form.Add(key, strings.ReplaceAll(p.values["passcode"], " ", ""))
	}
	granted, err := p.grant(ctx, p.config.Scopes, form)
	return p.federate(ctx, granted, err)
}
