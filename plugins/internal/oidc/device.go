package oidc

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const (
	// defaultCodeLife is for a provider that gives its code no expiry.
	defaultCodeLife = 10 * time.Minute
	// Polls are this many seconds apart, unless the provider says otherwise.
	defaultInterval, maxInterval = 5, 60
)

// Device is the method v3oidcdeviceauthz.
type Device struct{ refreshing }

func (Device) Describe() auth.Method {
	return auth.Method{
		Name: "oidcdeviceauthz", Summary: "OIDC, with a code entered on any device", Family: personFamily,
		Fields:    personFields(auth.Field{Name: "code_challenge_method"}),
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
	form := url.Values{"client_id": {p.config.ClientID}, "scope": {strings.Join(p.config.Scopes, " ")}}
	var proof []oauth2.AuthCodeOption
	if p.values["code_challenge_method"] != "" {
		verifier := oauth2.GenerateVerifier()
		form.Set("code_challenge_method", "S256")
		form.Set("code_challenge", oauth2.S256ChallengeFromVerifier(verifier))
		proof = append(proof, oauth2.VerifierOption(verifier))
	}
	code, err := deviceCode(ctx, p, form)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), p.explain(err))
	}
	if err := person.Visit(ctx, auth.Page{URL: cmp.Or(code.VerificationURIComplete, code.VerificationURI), Code: code.UserCode}); err != nil {
		return nil, err
	}
	granted, err := poll(ctx, p, code, proof)
	if err != nil && ctx.Err() == nil && !time.Now().Before(code.Expiry) {
		return nil, &auth.Error{Message: "timed out: the code expired before anyone signed in with it"}
	}
	token, err := p.federate(ctx, granted, err)
	if err == nil {
		a.Notify("signed in as " + token.User.Name)
	}
	return token, err
}

// deviceCode does without the library, whose request has neither the context nor
// the client's secret, and which refuses numbers that come as strings.
func deviceCode(ctx context.Context, p *provider, form url.Values) (*oauth2.DeviceAuthResponse, error) {
	var reply struct {
		DeviceCode  string      `json:"device_code"`
		UserCode    string      `json:"user_code"`
		URI         string      `json:"verification_uri"`
		URL         string      `json:"verification_url"`
		CompleteURI string      `json:"verification_uri_complete"`
		ExpiresIn   json.Number `json:"expires_in"`
		Interval    json.Number `json:"interval"`
	}
	if err := p.post(ctx, p.config.Endpoint.DeviceAuthURL, form, &reply); err != nil {
		return nil, err
	}
	life, _ := reply.ExpiresIn.Int64()
	interval, _ := reply.Interval.Int64()
	return &oauth2.DeviceAuthResponse{
		DeviceCode: reply.DeviceCode, UserCode: reply.UserCode, VerificationURI: cmp.Or(reply.URI, reply.URL), VerificationURIComplete: reply.CompleteURI,
		Expiry: time.Now().Add(cmp.Or(time.Duration(max(life, 0))*time.Second, defaultCodeLife)), Interval: cmp.Or(max(interval, 0), defaultInterval),
	}, nil
}

// poll goes on more slowly after a poll that fails, as RFC 8628 asks, until the code expires.
func poll(ctx context.Context, p *provider, code *oauth2.DeviceAuthResponse, proof []oauth2.AuthCodeOption) (*oauth2.Token, error) {
	for {
		granted, err := p.config.DeviceAccessToken(p.context(ctx), code, proof...)
		if err == nil || ctx.Err() != nil || !time.Now().Before(code.Expiry) || !errors.Is(p.explain(err), auth.ErrUnavailable) {
			return granted, err
		}
		p.attempt.Notify(p.explain(err).Error() + "; still waiting")
		code.Interval = min(2*code.Interval, max(code.Interval, maxInterval))
	}
}
