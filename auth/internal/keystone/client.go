// Package keystone speaks the Identity API. It makes requests, retries them
// where that is safe, and reads each reply into a [Token], a [Receipt] or an [Error].
package keystone

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/osc/osc/cloudconfig"
)

// A Token is one that Keystone issued or validated.
type Token struct {
	ID, RequestID string
	// Body is the reply, as compact JSON.
	Body json.RawMessage
	// Obtained and Expires are by the client's clock.
	Obtained, Expires time.Time
}

// A Login is a request for a new token.
type Login struct {
	// Identity is the request's "identity" object.
	Identity any
	// Scope is left out if it is zero.
	Scope cloudconfig.Scope
	// Receipt is the ID of the one that is being answered, if any.
	Receipt string
	Resend  Resend
	// Secrets are hidden if the server echoes them.
	Secrets []string
}

// A Client calls one Keystone. It is safe for concurrent use.
type Client struct {
	// AuthURL ends in /v3.
	AuthURL string
	// Locate, if set, is asked first, for a server whose address is learnt at a login.
	Locate func() string
	// Timeout limits a request with its retries.
	Timeout   time.Duration
	Transport func() (http.RoundTripper, error)
	Trace     func(message string)
	Now       func() time.Time

	clockAhead atomic.Int64 // of the server, at its last reply
}

// ClockAhead returns how far the server's clock was ahead of ours at its last reply.
func (c *Client) ClockAhead() time.Duration { return time.Duration(c.clockAhead.Load()) }

// AtFront returns a client for a front on loopback. It traces no request, since the address holds the front's key.
func (c *Client) AtFront(authURL string) *Client {
	front := c.at(authURL)
	front.Transport = func() (http.RoundTripper, error) { return &http.Transport{DisableKeepAlives: true}, nil }
	return front
}

// at returns a client with the same settings for another address.
func (c *Client) at(authURL string) *Client {
	return &Client{AuthURL: authURL, Timeout: c.Timeout, Transport: c.Transport, Trace: c.Trace, Now: c.Now}
}

// URL returns the server's address.
func (c *Client) URL() string {
	if c.Locate != nil {
		return cmp.Or(c.Locate(), c.AuthURL)
	}
	return c.AuthURL
}

// Host names the server in messages.
func (c *Client) Host() string {
	_, rest, _ := strings.Cut(c.URL(), "://")
	host, _, _ := strings.Cut(rest, "/")
	return host
}

// HTTPClient returns a client for requests that carry credentials.
func (c *Client) HTTPClient() (*http.Client, error) {
	transport, err := c.Transport()
	return &http.Client{Transport: transport, Timeout: c.Timeout, CheckRedirect: stayOnServer}, err
}

// LogIn returns a token, or else a [Receipt] or an [Error].
func (c *Client) LogIn(ctx context.Context, login Login) (*Token, error) {
	req := tokenRequest(login.Identity, login.Scope)
	req.resend, req.secrets = login.Resend, login.Secrets
	if login.Receipt != "" {
		req.header = http.Header{receiptHeader: {login.Receipt}}
	}
	r, err := c.send(ctx, req)
	switch {
	case err != nil:
		return nil, err
	case r.isReceipt():
		return nil, r.receipt()
	case r.says(http.StatusUnauthorized) && !r.namesAnotherCause():
		return nil, r.errorf(ErrWrongSecret, "%s refused the login%s", r.host, r.because())
	case login.Receipt != "" && strings.HasPrefix(r.reason(), "Could not find auth receipt"):
		return nil, r.errorf(ErrReceiptExpired, "the login took longer than %s allows", r.host)
	case r.says(http.StatusUnauthorized, http.StatusForbidden),
		r.says(http.StatusNotFound) && strings.HasPrefix(r.reason(), "Could not find"): // a deleted application credential
		return nil, r.errorf(ErrRefused, "%s refused the login%s", r.host, r.because())
	case r.says(http.StatusBadRequest):
		malformed := r.unexpected()
		malformed.Kind = ErrMalformed
		return nil, malformed
	}
	return r.token("")
}

// Federate trades an identity provider's access token for an unscoped token.
func (c *Client) Federate(ctx context.Context, provider, protocol, accessToken string, secrets []string) (*Token, error) {
	if !IsTokenText(accessToken) {
		return nil, errorf(ErrRefused, "the access token is empty, or holds characters that no token has")
	}
	r, err := c.send(ctx, request{
		method: http.MethodPost, header: http.Header{"Authorization": {"Bearer " + accessToken}}, secrets: secrets,
		path: "/OS-FEDERATION/identity_providers/" + url.PathEscape(provider) + "/protocols/" + url.PathEscape(protocol) + "/auth",
	})
	switch {
	case err != nil:
		return nil, err
	case r.says(http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound),
		// The web server judges it for Keystone, and gives no challenge for a wrong audience.
		r.status == http.StatusUnauthorized && strings.HasPrefix(cmp.Or(r.header.Get("WWW-Authenticate"), "Bearer"), "Bearer"):
		return nil, r.errorf(ErrRefused, "%s refused the access token%s", r.host, r.because()).
			withHint("check identity_provider, protocol and access_token_type")
	}
	return r.token("")
}

// Receive reads the reply to a login that the caller has sent itself.
// credential names what was sent, for the message of a refusal.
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

// Rescope exchanges a parent, whose own scope is from, for a token with another scope.
func (c *Client) Rescope(ctx context.Context, parent string, from, to cloudconfig.Scope, resend Resend) (*Token, error) {
	req := exchangeRequest(parent, to)
	req.resend = resend
	r, err := c.send(ctx, req)
	if failure, ok := errors.AsType[*Error](err); ok && failure.status == http.StatusInternalServerError {
		return nil, cmp.Or(c.whyDead(ctx, parent), err)
	} else if err != nil {
		return nil, err
	}
	aboutTrust := to.TrustID != "" && (from.Unscoped || r.status == http.StatusNotFound)
	if r.says(http.StatusNotFound) && r.mentions("could not find token", "could not recognize", "failed to validate token") {
		return nil, r.errorf(ErrDeadToken, "%s refused to rescope a token that is expired or revoked", r.host)
	}
	if r.says(http.StatusBadRequest, http.StatusNotFound) && !aboutTrust {
		if dead := c.whyDead(ctx, parent); dead != nil {
			return nil, dead
		}
	}
	switch {
	case r.says(http.StatusBadRequest):
		return nil, r.errorf(ErrRefused, "%s refused%s", to, r.because())
	case r.isReceipt(), r.says(http.StatusForbidden) && !aboutTrust:
		return nil, r.errorf(ErrNotAParent, "%s will not exchange the token (%s) for %s%s", r.host, from, to, r.because())
	case r.says(http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound):
		return nil, r.errorf(ErrScopeRefused, "%s refused", to)
	}
	return r.token("")
}

// ChangePassword needs no token. Keystone then revokes all of the user's.
func (c *Client) ChangePassword(ctx context.Context, userID, old, next string) error {
	var body struct {
		User struct {
			Old  string `json:"original_password"`
			Next string `json:"password"`
		} `json:"user"`
	}
	body.User.Old, body.User.Next = old, next
	r, err := c.send(ctx, request{method: http.MethodPost, path: "/users/" + url.PathEscape(userID) + "/password", body: body, resend: ResendIfUnjudged, secrets: []string{old, next}})
	switch {
	case err != nil:
		return err
	case r.status == http.StatusNoContent:
		return nil
	case r.says(http.StatusUnauthorized):
		return r.errorf(ErrRefused, "%s refused the old password%s", r.host, r.because())
	case r.says(http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound):
		return r.errorf(ErrRefused, "%s did not change the password%s", r.host, r.because())
	}
	return r.unexpected()
}

// Call makes any other call with a token. in, if not nil, is sent as JSON, and the reply is decoded into out.
func (c *Client) Call(ctx context.Context, token, method, path string, in, out any) error {
	req := request{method: method, path: path, body: in, header: http.Header{"X-Auth-Token": {token}}, secrets: []string{token}}
	if method != http.MethodGet {
		req.resend = ResendIfUnjudged
	}
	r, err := c.send(ctx, req)
	switch {
	case err != nil:
		return err
	case r.says(http.StatusUnauthorized):
		return r.errorf(ErrDeadToken, "%s refused the token%s", r.host, r.because())
	case r.says(http.StatusForbidden):
		return r.errorf(ErrRefused, "%s refused%s", r.host, r.because())
	case r.isPage(), !r.ok() && !r.isKeystonesError():
		return r.unexpected()
	case !r.ok():
		return r.errorf(nil, "%s answered HTTP %d%s", r.host, r.status, r.because())
	case out != nil && json.Unmarshal(r.body, out) != nil:
		return r.unexpected()
	}
	return nil
}
