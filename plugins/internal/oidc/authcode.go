package oidc

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/oauth2"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins/internal/callback"
)

// AuthCode is the method v3oidcauthcode.
type AuthCode struct{ refreshing }

func (AuthCode) Describe() auth.Method {
	return auth.Method{
		Name: "oidcauthcode", Summary: "OIDC in a browser, or a given authorization code", Family: personFamily,
		Fields: personFields(
			auth.Field{Name: "code", Secret: true, OneTime: true},
			auth.Field{Name: "redirect_uri"},
			auth.Field{Name: "prompt_consent"},
			auth.Field{Name: callback.TimeoutField},
		),
		ImpliedBy: [][]string{{"client_id", "code"}, {"client_id", "redirect_uri"}},
	}
}

func (AuthCode) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	code := a.Values()["code"]
	if code == "" {
		return inBrowser(ctx, a)
	}
	p, err := newProvider(ctx, a, false)
	if err != nil {
		return nil, err
	}
	p.config.RedirectURL = p.values["redirect_uri"]
	granted, err := p.config.Exchange(p.context(ctx), code)
	return p.federate(ctx, granted, err)
}

func promptsForConsent(v auth.Values) (bool, error) {
	switch strings.ToLower(v["prompt_consent"]) {
	case "", "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, &cloudconfig.Error{Message: "prompt_consent must be true or false"}
}

func inBrowser(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	if _, err := a.Person(); err != nil {
		return nil, err
	}
	asksConsent, err := promptsForConsent(a.Values())
	if err != nil {
		return nil, err
	}
	p, err := newProvider(ctx, a, true)
	if err != nil {
		return nil, err
	}
	redirect, err := url.Parse(cmp.Or(p.values["redirect_uri"], "http://127.0.0.1/callback"))
	if err != nil || redirect.Scheme != "http" {
		return nil, &cloudconfig.Error{Message: "without a code, redirect_uri must be an http address on loopback"}
	}
	server, err := callback.Listen(ctx, redirect.Hostname(), cmp.Or(redirect.Port(), "0"), cmp.Or(redirect.Path, "/"))
	if err != nil {
		return nil, err
	}
	defer server.Close()
	p.config.RedirectURL = server.URL()
	if redirect.Port() != "" {
		p.config.RedirectURL = redirect.String() // providers compare it letter for letter
	}
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	options := []oauth2.AuthCodeOption{oauth2.S256ChallengeOption(verifier)}
	if asksConsent && slices.Contains(p.config.Scopes, "offline_access") {
		options = append(options, oauth2.SetAuthURLParam("prompt", "consent")) // without it, most providers drop that scope
	}
	page := p.config.AuthCodeURL(state, options...)
	hint := "the provider must allow this client to redirect to " + p.config.RedirectURL
	return server.SignIn(ctx, a, page, hint, func(r *http.Request) (*auth.Token, error) {
		if subtle.ConstantTimeCompare([]byte(r.Form.Get("state")), []byte(state)) != 1 {
			return nil, errors.New("the request is not from this sign-in")
		}
		if reason := r.Form.Get("error"); reason != "" {
			return nil, callback.Final(refused("the identity provider", reason, r.Form.Get("error_description")))
		}
		granted, err := p.config.Exchange(p.context(ctx), r.Form.Get("code"), oauth2.VerifierOption(verifier))
		token, err := p.federate(ctx, granted, err)
		if err != nil {
			return nil, callback.Final(err)
		}
		return token, nil
	})
}
