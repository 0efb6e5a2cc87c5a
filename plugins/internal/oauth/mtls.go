package oauth

import (
	"context"
	"net/url"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/certificate"
)

// MutualTLS is the method v3oauth2mtlsclientcredential. Its client is a user, who
// proves it with a certificate and gets a token for their default project.
type MutualTLS struct{}

func (MutualTLS) Describe() auth.Method {
	return auth.Method{
		Name: "oauth2mtlsclientcredential", Summary: "an OAuth 2 client with a certificate", Scoping: auth.Fixed, Yields: true,
		Fields: []auth.Field{
			{Name: "oauth2_endpoint", Identity: true},
			{Name: "oauth2_client_id", Identity: true, Required: true},
		},
	}
}

// Identify makes the certificate part of the identity, since services take the token with no other.
func (MutualTLS) Identify(_ context.Context, a *auth.Attempt) (auth.Values, error) {
	return certificate.Identify(a, "v3oauth2mtlsclientcredential")
}

func (MutualTLS) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	req, err := tokenRequest(ctx, a, url.Values{"client_id": {a.Values()["oauth2_client_id"]}})
	if err != nil {
		return nil, err
	}
	return send(a, req)
}
