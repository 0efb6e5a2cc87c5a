package keystone

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/osc/osc/cloudconfig"
)

// Receive reads the reply to a login that the caller has made itself.
// credential names what proved it, for a refusal.
func (c *Client) Receive(resp *http.Response, credential string, secrets []string) (*Token, error) {
	r, err := c.read(resp, secrets)
	switch {
	case err != nil:
		return nil, Unreachable(resp.Request.URL.Host, err)
	case r.says(http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound):
		return nil, r.errorf(ErrRefused, "%s refused %s%s", r.host, credential, r.because())
	}
	return r.token("")
}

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

// Assertion returns a signed statement of who a token's user is, wrapped for a service provider.
func (c *Client) Assertion(ctx context.Context, token, provider string) ([]byte, error) {
	type ref = cloudconfig.Ref
	var body struct {
		Auth struct {
			Identity any            `json:"identity"`
			Scope    map[string]ref `json:"scope"`
		} `json:"auth"`
	}
	body.Auth.Identity, body.Auth.Scope = tokenIdentity(token), map[string]ref{"service_provider": {ID: provider}}
	r, err := c.send(ctx, request{method: http.MethodPost, path: "/auth/OS-FEDERATION/saml2/ecp", body: body, secrets: []string{token}})
	switch {
	case err != nil:
		return nil, err
	case r.status == http.StatusOK && bytes.Contains(r.body, []byte("Assertion")):
		return r.body, nil
	case r.says(http.StatusUnauthorized, http.StatusNotFound):
		if _, err := c.Validate(ctx, token); errors.Is(err, ErrDeadToken) {
			return nil, err
		}
		fallthrough
	case r.says(http.StatusBadRequest, http.StatusForbidden):
		return nil, r.errorf(ErrRefused, "%s will not vouch for the user to %q%s", r.host, provider, r.because())
	}
	return nil, r.unexpected()
}
