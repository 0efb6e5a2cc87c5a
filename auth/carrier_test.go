package auth

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
)

// A namedTransport fails with its name.
type namedTransport string

func (n namedTransport) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, errors.New(string(n))
}

func TestACarrierGetsOnlyItsOwnKeystonesRequests(t *testing.T) {
	transport := carryingTransport{"https://k.test/krb/v3", namedTransport("carried"), namedTransport("direct")}
	for address, want := range map[string]string{
		"https://k.test/krb/v3/auth/tokens":                                         "carried",
		"https://k.test/krb/v30/auth/tokens":                                        "direct",
		"https://nova.test/krb/v3/auth/tokens":                                      "direct",
		"https://k.test/krb/v3/OS-FEDERATION/identity_providers/a/protocols/b/auth": "direct",
	} {
		if _, got := transport.RoundTrip(httptest.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)); got.Error() != want {
			t.Errorf("%s is %v, want %s", address, got, want)
		}
	}
}
