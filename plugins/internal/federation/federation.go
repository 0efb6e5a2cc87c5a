// Package federation is shared by the methods that log in through an identity provider.
package federation

import (
	"context"
	"net/http"
	"net/url"

	"github.com/osc/osc/auth"
)

// Fields returns the fields that name the provider, and then more.
func Fields(more ...auth.Field) []auth.Field {
	return append([]auth.Field{
		{Name: "identity_provider", Identity: true, Required: true},
		{Name: "protocol", Identity: true, Required: true},
	}, more...)
}

// Request asks Keystone for an unscoped token, which it gives if its web server knows the caller.
func Request(ctx context.Context, a *auth.Attempt) (*http.Request, error) {
	v := a.Values()
	path := "/OS-FEDERATION/identity_providers/" + url.PathEscape(v["identity_provider"]) + "/protocols/" + url.PathEscape(v["protocol"]) + "/auth"
	return http.NewRequestWithContext(ctx, http.MethodGet, a.AuthURL()+path, nil)
}
