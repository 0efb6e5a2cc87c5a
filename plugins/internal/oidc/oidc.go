// Package oidc logs in with an access token from an OpenID Connect provider.
// Its methods are the grants that obtain one.
package oidc

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins/internal/federation"
)

// personFamily lets a person's device and code logins share their tokens.
const personFamily = "oidc"

// clientFields makes the endpoints part of the identity, so that a secret in the
// keyring goes only to the provider that it was stored for.
func clientFields(secretRequired bool, more ...auth.Field) []auth.Field {
	return slices.Concat(federation.Fields(
		auth.Field{Name: "client_id", Identity: true, Required: true},
		auth.Field{Name: "access_token_endpoint", Identity: true},
		auth.Field{Name: "device_authorization_endpoint", Identity: true},
		auth.Field{Name: "discovery_endpoint", Identity: true},
		auth.Field{Name: "client_secret", Secret: true, Required: secretRequired},
		auth.Field{Name: "openid_scope"},
		auth.Field{Name: "scope"},
		auth.Field{Name: "access_token_type"},
	), more)
}

// personFields are those of a method at which the person chooses whom to sign in as.
func personFields(more ...auth.Field) []auth.Field {
	return clientFields(false, append(more, auth.Field{Name: "username", Owner: true}, auth.Field{Name: "user_id", Owner: true})...)
}

// A provider is the identity provider of one attempt.
type provider struct {
	attempt *auth.Attempt
	values  auth.Values
	client  *http.Client
	config  oauth2.Config
	// discovered is zero unless discovery was needed.
	discovered endpoints
}

type endpoints struct {
	Token         string `json:"token_endpoint"`
	Authorization string `json:"authorization_endpoint"`
	Device        string `json:"device_authorization_endpoint"`
	Revocation    string `json:"revocation_endpoint"`
}

// newProvider finds the endpoints. Discovery is skipped if the token endpoint
// is configured and the grant needs no other.
func newProvider(ctx context.Context, a *auth.Attempt, needsMore bool) (*provider, error) {
	p, err := configuredProvider(a)
	switch {
	case err != nil, p.config.Endpoint.TokenURL != "" && !needsMore:
		return p, err
	case p.values["discovery_endpoint"] == "":
		return nil, &cloudconfig.Error{Message: "the identity provider's endpoints are unknown", Hint: "set discovery_endpoint to its .well-known/openid-configuration"}
	}
	return p, p.discover(ctx, p.values["discovery_endpoint"])
}

func configuredProvider(a *auth.Attempt) (*provider, error) {
	client, err := a.HTTPClient()
	v := a.Values()
	p := &provider{attempt: a, values: v, client: client, config: oauth2.Config{
		ClientID: v["client_id"], ClientSecret: v["client_secret"],
		Scopes: strings.Fields(strings.ReplaceAll(cmp.Or(v["openid_scope"], v["scope"], "openid profile"), ",", " ")),
		// Left to detect the style, the library would send a refused password twice.
		Endpoint: oauth2.Endpoint{TokenURL: v["access_token_endpoint"], DeviceAuthURL: v["device_authorization_endpoint"], AuthStyle: oauth2.AuthStyleInParams},
	}}
	if p.config.ClientSecret != "" {
		p.config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
		client.Transport = &basicSpelling{next: client.Transport, id: p.config.ClientID, secret: p.config.ClientSecret}
	}
	return p, err
}

func (p *provider) discover(ctx context.Context, address string) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil || req.URL.Host == "" {
		return &cloudconfig.Error{Message: "discovery_endpoint is not a URL"}
	}
	resp, err := p.client.Do(req)
	if err != nil {
		return cmp.Or[error](ctx.Err(), auth.Unreachable(req.URL.Host, err))
	}
	defer resp.Body.Close()
	found := &p.discovered
	if json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(found) != nil || found.Token == "" {
		return unavailable("discovery_endpoint at %s answered HTTP %d, with no token endpoint", req.URL.Host, resp.StatusCode)
	}
	for _, endpoint := range []string{found.Token, found.Authorization, found.Device, found.Revocation} {
		if endpoint != "" && !strings.HasPrefix(endpoint, "https://") && !strings.HasPrefix(endpoint, req.URL.Scheme+"://") {
			return unavailable("%s names an endpoint that is not https", req.URL.Host)
		}
	}
	e := &p.config.Endpoint
	e.TokenURL, e.DeviceAuthURL, e.AuthURL = cmp.Or(e.TokenURL, found.Token), cmp.Or(e.DeviceAuthURL, found.Device), found.Authorization
	return nil
}

// post sends a form as the client, and decodes the reply into out, unless that is nil.
func (p *provider) post(ctx context.Context, address string, form url.Values, out any) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	req.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Accept": {"application/json"}}
	if p.config.ClientSecret != "" {
		req.SetBasicAuth(url.QueryEscape(p.config.ClientID), url.QueryEscape(p.config.ClientSecret))
	}
	resp, err := p.client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(resp.Body, 1<<20)) // a part of it will not decode
	if resp.StatusCode/100 == 2 && (out == nil || json.Unmarshal(body, out) == nil) {
		return nil
	}
	return &oauth2.RetrieveError{Response: resp, Body: body}
}

// grant asks the token endpoint with a form that the library has no call for.
func (p *provider) grant(ctx context.Context, scopes []string, form url.Values) (*oauth2.Token, error) {
	config := clientcredentials.Config{
		ClientID: p.config.ClientID, ClientSecret: p.config.ClientSecret, Scopes: scopes, EndpointParams: form,
		TokenURL: p.config.Endpoint.TokenURL, AuthStyle: p.config.Endpoint.AuthStyle,
	}
	return config.Token(p.context(ctx))
}

// context makes the library use the cloud's TLS settings.
func (p *provider) context(ctx context.Context) context.Context {
	return context.WithValue(ctx, oauth2.HTTPClient, p.client)
}

// federate takes the outcome of a grant to Keystone.
func (p *provider) federate(ctx context.Context, granted *oauth2.Token, err error) (*auth.Token, error) {
	if err != nil {
		return nil, cmp.Or(ctx.Err(), p.explain(err))
	}
	if granted.RefreshToken != "" {
		p.attempt.Keep(p.grantOf(granted))
	}
	kind := cmp.Or(p.values["access_token_type"], "access_token")
	bearer, _ := granted.Extra(kind).(string)
	if bearer == "" {
		return nil, &cloudconfig.Error{Message: fmt.Sprintf("the identity provider gave no %s", kind), Hint: "check access_token_type and openid_scope"}
	}
	return federate(ctx, p.attempt, bearer)
}

// explain never passes on the provider's body, which the library's own message would quote.
func (p *provider) explain(err error) error {
	host := "the identity provider"
	if u, parseErr := url.Parse(p.config.Endpoint.TokenURL); parseErr == nil {
		host += " " + u.Host
	}
	answer, answered := errors.AsType[*oauth2.RetrieveError](err)
	if !answered {
		return auth.Unreachable(host, err)
	}
	code, description := reasonIn(answer.Body)
	code, description = cmp.Or(answer.ErrorCode, code), cmp.Or(answer.ErrorDescription, description)
	status := answer.Response.StatusCode
	isUnexplained := code == "" && status != http.StatusUnauthorized
	if isUnexplained || status >= 500 || status == http.StatusTooManyRequests {
		return unavailable("%s", strings.TrimRight(fmt.Sprintf("%s answered HTTP %d: %s", host, status, cmp.Or(description, code)), ": "))
	}
	return refused(host, code, description)
}

// reasonIn reads a refusal in the standard's words, or in Okta's.
func reasonIn(body []byte) (code, description string) {
	var reply struct {
		Error, ErrorCode, ErrorSummary string
		Description                    string `json:"error_description"`
	}
	_ = json.Unmarshal(body, &reply) // without one, the status says enough
	return cmp.Or(reply.Error, reply.ErrorCode), cmp.Or(reply.Description, reply.ErrorSummary)
}

func refused(who, code, description string) error {
	return &auth.Error{Kind: auth.ErrRefused, Message: strings.TrimRight(fmt.Sprintf("%s refused: %s: %s", who, code, description), ": ")}
}

func unavailable(format string, args ...any) error {
	return &auth.Error{Kind: auth.ErrUnavailable, Message: fmt.Sprintf(format, args...)}
}
