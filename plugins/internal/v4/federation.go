package v4

import (
	"bytes"
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/internal/redact"
	"github.com/osc/osc/plugins/internal/callback"
)

// Federation is the method v4federation.
type Federation struct{}

func (Federation) Describe() auth.Method {
	return auth.Method{
		Name: "v4federation", Summary: "single sign-on in a browser, at the Rust Keystone", Yields: true,
		Fields: []auth.Field{
			{Name: "identity_provider", Identity: true, Required: true},
			{Name: "username", Owner: true}, {Name: "user_id", Owner: true},
			{Name: "callback_port"}, {Name: callback.TimeoutField},
		},
	}
}

func (Federation) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	if _, err := a.Person(); err != nil {
		return nil, err
	}
	client, err := a.HTTPClient()
	if err != nil {
		return nil, err
	}
	server, err := callback.Listen(ctx, "localhost", cmp.Or(a.Values()["callback_port"], "8050"), "/oidc/callback")
	if err != nil {
		return nil, err
	}
	defer server.Close()
	page, err := signInPage(ctx, client, providerURL(a)+"/auth", server.URL())
	if err != nil {
		return nil, err
	}
	state := page.Query().Get("state")
	return server.SignIn(ctx, a, page.String(), "the provider must allow a redirect to "+server.URL(), func(r *http.Request) (*auth.Token, error) {
		if subtle.ConstantTimeCompare([]byte(r.Form.Get("state")), []byte(state)) != 1 {
			return nil, errors.New("the request is not from this sign-in")
		}
		if reason := r.Form.Get("error"); reason != "" {
			return nil, callback.Final(failure(auth.ErrRefused, "the identity provider refused: %s: %s", reason, r.Form.Get("error_description")))
		}
		code := r.Form.Get("code")
		t, err := a.Receive(client, post(ctx, federationURL(a)+"/oidc/callback", map[string]string{"code": code, "state": state}), "the sign-in")
		if known, ok := errors.AsType[*auth.Error](err); ok {
			known.Message = redact.Text(known.Message, code)
		}
		if err != nil {
			return nil, callback.Final(err)
		}
		return t, nil
	})
}

func signInPage(ctx context.Context, client *http.Client, address, redirect string) (*url.URL, error) {
	req := post(ctx, address, map[string]string{"redirect_uri": redirect})
	resp, err := client.Do(req)
	if err != nil {
		return nil, cmp.Or[error](ctx.Err(), auth.Unreachable(req.URL.Host, err))
	}
	defer resp.Body.Close()
	var reply struct {
		Page  string `json:"auth_url"`
		Error struct{ Message string }
	}
	_ = json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&reply) // anything else has neither
	switch page, err := url.Parse(reply.Page); {
	case err == nil && resp.StatusCode/100 == 2 && page.Query().Get("state") != "":
		return page, nil
	case resp.StatusCode/100 == 4 && reply.Error.Message != "":
		return nil, failure(auth.ErrRefused, "%s refused to begin a sign-in: %s", req.URL.Host, reply.Error.Message)
	}
	return nil, failure(auth.ErrUnavailable, "%s answered HTTP %d, with no sign-in page; it may have no API v4", req.URL.Host, resp.StatusCode)
}

func post(ctx context.Context, address string, body map[string]string) *http.Request {
	data, _ := json.Marshal(body)                                                              // strings cannot fail
	req, _ := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(data)) // auth_url has been parsed before
	req.Header.Set("Content-Type", "application/json")
	return req
}

func failure(kind error, format string, args ...any) error {
	return &auth.Error{Kind: kind, Message: strings.TrimSuffix(fmt.Sprintf(format, args...), ": ")}
}
