// Package certificate logs in with a client certificate that Keystone maps to a user.
package certificate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins/internal/federation"
)

// Plugin is the method v3x509.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{Name: "x509", Summary: "a client certificate", Fields: federation.Fields(), Yields: true}
}

func (Plugin) Identify(_ context.Context, a *auth.Attempt) (auth.Values, error) {
	return Identify(a, "v3x509")
}

// Identify describes the client certificate, which the method needs.
func Identify(a *auth.Attempt, method string) (auth.Values, error) {
	cert, err := a.Certificate()
	if cert == nil {
		return nil, cmp.Or[error](err, &cloudconfig.Error{Message: method + " needs a client certificate", Hint: "set cert and key"})
	}
	return auth.Values{"fingerprint": fmt.Sprintf("%x", sha256.Sum256(cert.Raw)), "subject": cert.Subject.String()}, nil
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	client, clientErr := a.HTTPClient()
	req, reqErr := federation.Request(ctx, a)
	if err := cmp.Or(clientErr, reqErr); err != nil {
		return nil, err
	}
	return a.Receive(client, req, "the certificate of "+a.Values()["subject"])
}
