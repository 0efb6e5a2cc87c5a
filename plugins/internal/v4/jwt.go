// Package v4 logs in at the Rust Keystone's API v4. Its tokens are rescoped, validated and revoked at v3.
package v4

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/jobtoken"
)

// JWT is the method v4jwt.
type JWT struct{}

const jwt jobtoken.Source = "jwt"

func (JWT) Describe() auth.Method {
	return auth.Method{
		Name: "v4jwt", Summary: "a job's token, at the Rust Keystone", Yields: true,
		Fields: append(jwt.Fields("access_token"),
			auth.Field{Name: "access_token", Identity: true, Secret: true, OnlyWith: "access_token", Unless: []string{"access_token_source", "access_token_file"}},
			auth.Field{Name: "identity_provider", Identity: true, Required: true},
			auth.Field{Name: "attribute_mapping_name", Identity: true},
		),
	}
}

func (JWT) Identify(ctx context.Context, a *auth.Attempt) (auth.Values, error) {
	return jwt.Identify(ctx, a)
}

func (JWT) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	bearer, err := jwt.Token(ctx, a)
	if err != nil {
		return nil, err
	}
	client, err := a.HTTPClient()
	if err != nil {
		return nil, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, providerURL(a)+"/jwt", nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Authorization", "Bearer "+bearer)
	if mapping := a.Values()["attribute_mapping_name"]; mapping != "" {
		req.Header.Set("Openstack-Mapping", mapping)
	}
	watch := &mappingWatch{next: client.Transport}
	client.Transport = watch
	t, err := a.Receive(client, req, "the JWT")
	isRefused := errors.Is(err, auth.ErrRefused) || watch.foundNoRule
	if known, ok := errors.AsType[*auth.Error](err); ok && isRefused {
		err = &auth.Error{Kind: auth.ErrRefused, Message: known.Message, Hint: "check identity_provider and attribute_mapping_name"}
	}
	return t, jobtoken.Explain(err, bearer)
}

func federationURL(a *auth.Attempt) string {
	return strings.TrimSuffix(a.AuthURL(), "v3") + "v4/federation"
}

func providerURL(a *auth.Attempt) string {
	return federationURL(a) + "/identity_providers/" + url.PathEscape(a.Values()["identity_provider"])
}

// A mappingWatch spots the 500 with which this Keystone says that no rule fits. A proxy's would not be JSON.
type mappingWatch struct {
	next        http.RoundTripper
	foundNoRule bool
}

func (w *mappingWatch) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := w.next.RoundTrip(req)
	w.foundNoRule = err == nil && resp.StatusCode == http.StatusInternalServerError && strings.Contains(resp.Header.Get("Content-Type"), "json")
	return resp, err
}
