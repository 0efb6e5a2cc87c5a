package oidc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/oauth2"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// maxDeviceWait bounds a provider that gives its code no expiry.
const maxDeviceWait = 10 * time.Minute

// Device is the method v3oidcdeviceauthz.
type Device struct{}

func (Device) Describe() auth.Method {
	return auth.Method{
		Name: "oidcdeviceauthz", Summary: "OIDC, with a code entered on any device", Family: personFamily,
		Fields:    clientFields(false, auth.Field{Name: "code_challenge_method"}),
		ImpliedBy: [][]string{{"identity_provider", "client_id"}},
	}
}

func (Device) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	person, err := a.Person()
	if err != nil {
		return nil, err
	}
	p, err := newProvider(ctx, a, a.Values()["device_authorization_endpoint"] == "")
	if err != nil {
		return nil, err
	}
	if p.config.Endpoint.DeviceAuthURL == "" {
		return nil, &cloudconfig.Error{Message: "the identity provider offers no device flow"}
	}
	var challenge, proof []oauth2.AuthCodeOption
	if p.values["code_challenge_method"] != "" {
		verifier := oauth2.GenerateVerifier()
		challenge, proof = append(challenge, oauth2.S256ChallengeOption(verifier)), append(proof, oauth2.VerifierOption(verifier))
	}
	code, err := p.deviceCode(ctx, challenge)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), p.explain(err))
	}
	if err := person.Visit(ctx, auth.Page{URL: cmp.Or(code.VerificationURIComplete, code.VerificationURI), Code: code.UserCode}); err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(p.context(ctx), maxDeviceWait)
	defer cancel()
	granted, err := p.config.DeviceAccessToken(limited, code, proof...)
	if _, onTheWire := errors.AsType[*url.Error](err); !onTheWire && errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, &auth.Error{Message: "timed out: the code expired before anyone signed in with it"}
	}
	token, err := p.federate(ctx, granted, err)
	if err == nil {
		a.Notify("signed in as " + token.User.Name)
	}
	return token, err
}

// deviceCode fills two gaps in the library's request: it has neither the
// context nor the client's secret.
func (p *provider) deviceCode(ctx context.Context, opts []oauth2.AuthCodeOption) (*oauth2.DeviceAuthResponse, error) {
	limited, cancel := context.WithTimeout(ctx, p.client.Timeout)
	defer cancel()
	client := *p.client
	client.Transport = roundTripper(func(req *http.Request) (*http.Response, error) {
		req = req.Clone(limited)
		if p.config.ClientSecret != "" {
			req.SetBasicAuth(url.QueryEscape(p.config.ClientID), url.QueryEscape(p.config.ClientSecret))
		}
		return p.client.Transport.RoundTrip(req)
	})
	return p.config.DeviceAuth(context.WithValue(ctx, oauth2.HTTPClient, &client), opts...)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }
