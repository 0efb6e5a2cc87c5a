//go:build unix

package auth_test

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/osc/osc/cache"
)

// An identity names a folder of the cache and entries of the keyring. If this test
// fails, users would lose both. The first release's methods are in its fixture.
func TestIdentitiesKeepTheirHashes(t *testing.T) {
	const address = "https://keystone.test/v3"
	identity := func(family string, fields ...string) string {
		return string(cache.NewKey(append([]string{"auth_url", address, "family", family}, fields...)...))
	}
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	if err := os.WriteFile(bin+"/klist", []byte("#!/bin/sh\necho 'Default principal: kim@LAB'\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewTLSServer(nil) // only for its certificate
	server.Close()
	cert := server.Certificate()
	certAndKey := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Raw})) +
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey))}))
	settings := []string{
		"OS_AUTH_URL=" + address, "OS_IDENTITY_PROVIDER=corp", "OS_PROTOCOL=mapped", "OS_IDENTITY_PROVIDER_URL=https://idp.test", "OS_USERNAME=kim",
		"OS_PASSWORD=secret", "OS_PROJECT_ID=p", "OS_CERT=" + certAndKey, "OS_CONSUMER_KEY=c", "OS_ACCESS_KEY=a", "OS_OAUTH2_CLIENT_ID=o", "OS_OAUTH2_ENDPOINT=https://o.test",
	}
	for choice, want := range map[string]string{
		"OS_AUTH_TYPE=v3kerberos":               identity("kerberos", "principal", "kim@LAB"),
		"OS_AUTH_TYPE=v3fedkerb":                identity("fedkerb", "identity_provider", "corp", "principal", "kim@LAB", "protocol", "mapped"),
		"OS_AUTH_TYPE=v3samlpassword":           identity("samlpassword", "identity_provider", "corp", "identity_provider_url", "https://idp.test", "protocol", "mapped", "username", "kim"),
		"OS_AUTH_TYPE=v3oauth1":                 identity("oauth1", "access_key", "a", "consumer_key", "c"),
		"OS_AUTH_TYPE=v3oauth2clientcredential": identity("oauth2clientcredential", "oauth2_client_id", "o", "oauth2_endpoint", "https://o.test"),
		"OS_AUTH_TYPE=v3x509": identity("x509",
			"fingerprint", fmt.Sprintf("%x", sha256.Sum256(cert.Raw)), "identity_provider", "corp", "protocol", "mapped", "subject", cert.Subject.String()),
		"OS_AUTH_TYPE=v3oauth2mtlsclientcredential": identity("oauth2mtlsclientcredential",
			"fingerprint", fmt.Sprintf("%x", sha256.Sum256(cert.Raw)), "oauth2_client_id", "o", "oauth2_endpoint", "https://o.test", "subject", cert.Subject.String()),
		"OS_SERVICE_PROVIDER=peer": identity("k2k", "local_identity", identity("user", "user_domain_id", "default", "username", "kim"),
			"local_scope", string(cache.NewKey("project_id", "p")), "service_provider", "peer", "username", "kim"),
	} {
		if got := must(sessionFor(t, t.TempDir(), append(settings, choice)...).Identity(t.Context())); string(got) != want {
			t.Errorf("%s: the identity has changed", choice)
		}
	}
}
