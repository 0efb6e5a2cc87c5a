// Package oauth logs in with the OAuth credentials that Keystone itself issues. Each has one project.
package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// ClientCredential is the method v3oauth2clientcredential. Its client is an application credential.
type ClientCredential struct{}

func (ClientCredential) Describe() auth.Method {
	return auth.Method{
		Name: "oauth2clientcredential", Summary: "an OAuth 2 client of Keystone's", Scoping: auth.Fixed, Yields: true,
		Fields: []auth.Field{
			{Name: "oauth2_endpoint", Identity: true},
			{Name: "oauth2_client_id", Identity: true, Required: true},
			{Name: "oauth2_client_secret", Secret: true, Required: true},
		},
	}
}

func (ClientCredential) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	req, err := tokenRequest(ctx, a, url.Values{})
	if err != nil {
		return nil, err
	}
	req.SetBasicAuth(a.Values()["oauth2_client_id"], a.Values()["oauth2_client_secret"]) // not escaped as RFC 6749 has it: Keystone would not undo that
	return send(a, req)
}

func tokenRequest(ctx context.Context, a *auth.Attempt, form url.Values) (*http.Request, error) {
	form.Set("grant_type", "client_credentials")
	endpoint := cmp.Or(a.Values()["oauth2_endpoint"], a.AuthURL()+"/OS-OAUTH2/token")
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, endpoint, strings.NewReader(form.Encode()))
	if err != nil || req.URL.Host == "" {
		return nil, &cloudconfig.Error{Message: "oauth2_endpoint is not a URL"}
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return req, nil
}

// send makes a token request, and asks Keystone what the token grants.
func send(a *auth.Attempt, req *http.Request) (*auth.Token, error) {
	ctx := req.Context()
	client, err := a.HTTPClient()
	if err != nil {
		return nil, err
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, cmp.Or[error](ctx.Err(), auth.Unreachable(req.URL.Host, err))
	}
	defer resp.Body.Close()
	var reply struct {
		Token string `json:"access_token"`
		Error string
	}
	_ = json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&reply) // anything else has neither
	switch {
	case reply.Token != "":
		return a.Validate(ctx, reply.Token)
	case reply.Error != "" && resp.StatusCode/100 == 4 && resp.StatusCode != http.StatusTooManyRequests:
		return nil, &auth.Error{Kind: auth.ErrRefused, Message: fmt.Sprintf("%s refused the OAuth 2 client %s: %s", req.URL.Host, a.Values()["oauth2_client_id"], reply.Error)}
	}
	return nil, &auth.Error{Kind: auth.ErrUnavailable, Message: fmt.Sprintf("%s answered HTTP %d, with no access token", req.URL.Host, resp.StatusCode), Hint: "check oauth2_endpoint"}
}
