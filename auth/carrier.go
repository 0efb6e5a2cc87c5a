package auth

import (
	"errors"
	"net/http"
	"strings"

	"github.com/osc/osc/auth/internal/keystone"
)

// A carryingTransport gives a [Carrier] the requests to its own Keystone, and no others.
type carryingTransport struct {
	authURL          string
	carrying, direct http.RoundTripper
}

func useCarrier(e *environment, carrier Carrier) {
	e.keystone.Transport = func() (http.RoundTripper, error) {
		direct, err := e.direct()
		return carryingTransport{e.cloud.AuthURL, carrier.Carry(e.cloud.TLS, direct), direct}, err
	}
}

func (t carryingTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	// A front passes on tools' calls, and a federated login among them would need no other proof.
	if !strings.HasPrefix(req.URL.String()+"/", t.authURL+"/") || strings.Contains(req.URL.Path, "/protocols/") {
		return t.direct.RoundTrip(req)
	}
	resp, err := t.carrying.RoundTrip(req)
	if known, ok := errors.AsType[*Error](err); ok {
		err = &keystone.Error{Kind: known.Kind, Message: known.Message, Reason: known.Message, Hint: known.Hint}
	}
	return resp, err
}
