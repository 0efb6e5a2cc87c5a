package keystone

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/cookiejar"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// A ServiceProvider is another Keystone that trusts this one.
type ServiceProvider struct {
	ID string
	// ConsumerURL takes an assertion, and LoginURL then gives a token.
	ConsumerURL string `json:"sp_url"`
	LoginURL    string `json:"auth_url"`
}

// ServiceProviders returns those that a token's description lists.
func ServiceProviders(body json.RawMessage) []ServiceProvider {
	var parsed struct {
		Token struct {
			Providers []ServiceProvider `json:"service_providers"`
		}
	}
	_ = json.Unmarshal(body, &parsed) // then it lists none
	return parsed.Token.Providers
}

// AuthURL returns the provider's address up to /v3, or false if LoginURL is not a Keystone's.
func (p ServiceProvider) AuthURL() (string, bool) {
	address, _, ok := strings.Cut(p.LoginURL, "/OS-FEDERATION/")
	return address, ok
}

// Assertion asks the local Keystone for a signed statement of who a token's user is.
func (p ServiceProvider) Assertion(ctx context.Context, local *Client, token string) ([]byte, error) {
	type ref = cloudconfig.Ref
	var body struct {
		Auth struct {
			Identity any            `json:"identity"`
			Scope    map[string]ref `json:"scope"`
		} `json:"auth"`
	}
	body.Auth.Identity, body.Auth.Scope = tokenIdentity(token), map[string]ref{"service_provider": {ID: p.ID}}
	r, err := local.send(ctx, request{method: http.MethodPost, path: "/auth/OS-FEDERATION/saml2/ecp", body: body, secrets: []string{token}})
	switch {
	case err != nil:
		return nil, err
	case r.status == http.StatusOK && bytes.Contains(r.body, []byte("Assertion")):
		return r.body, nil
	case r.says(http.StatusUnauthorized, http.StatusNotFound):
		if _, err := local.Validate(ctx, token); errors.Is(err, ErrDeadToken) {
			return nil, err
		}
		fallthrough
	case r.says(http.StatusBadRequest, http.StatusForbidden):
		return nil, r.errorf(ErrRefused, "%s will not vouch for the user to %q%s", r.host, p.ID, r.because())
	}
	return nil, r.unexpected()
}

// LogIn trades an assertion for a cookie, and the cookie for an unscoped token.
// user names whose assertion it is, for messages.
func (p ServiceProvider) LogIn(ctx context.Context, remote *Client, assertion []byte, user string) (*Token, error) {
	client, clientErr := remote.HTTPClient()
	post, postErr := http.NewRequestWithContext(ctx, http.MethodPost, p.ConsumerURL, bytes.NewReader(assertion))
	get, getErr := http.NewRequestWithContext(ctx, http.MethodGet, p.LoginURL, nil)
	if err := cmp.Or(clientErr, postErr, getErr); err != nil {
		return nil, err
	}
	client.Jar, _ = cookiejar.New(nil) // which never fails
	// A redirect comes with the cookie, but it does not point to the login.
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	post.Header.Set("Content-Type", "application/vnd.paos+xml")
	resp, err := client.Do(post)
	if err != nil {
		return nil, cmp.Or[error](ctx.Err(), Unreachable(post.URL.Host, err))
	}
	defer resp.Body.Close()
	credential := "the local Keystone's assertion for " + user
	switch {
	case resp.StatusCode >= 500:
		return nil, errorf(ErrUnavailable, "%s answered HTTP %d to %s", post.URL.Host, resp.StatusCode, credential)
	case resp.StatusCode >= 400:
		return nil, errorf(ErrRefused, "%s refused %s (HTTP %d)", post.URL.Host, credential, resp.StatusCode)
	}
	login, err := client.Do(get) //nolint:bodyclose // Receive closes it
	if err != nil {
		return nil, cmp.Or[error](ctx.Err(), Unreachable(get.URL.Host, err))
	}
	return remote.Receive(login, credential, nil)
}
