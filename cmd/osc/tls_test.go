//go:build unix

package main_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// serveTLS returns an https address and its certificate, ~/ca.pem. The key is in ~/key.pem.
func (u *user) serveTLS(handler http.Handler, clientAuth tls.ClientAuthType) (address, cacert string) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), DNSNames: []string{"keystone.invalid"}, IPAddresses: []net.IP{{127, 0, 0, 1}}}
	cert := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	server := httptest.NewUnstartedServer(handler)
	server.TLS = &tls.Config{ClientAuth: clientAuth, Certificates: []tls.Certificate{{Certificate: [][]byte{cert}, PrivateKey: key}}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	u.t.Cleanup(server.Close)
	u.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})))
	return server.URL, u.write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})))
}

func TestTLSSettings(t *testing.T) {
	u := newUser(t, standIn(t))
	address, _ := u.serveTLS(u.standIn.Handler(false), tls.NoClientCert)
	login := func(settings string) *result {
		u.secure(fmt.Sprintf("alice: {%s auth: {auth_url: %q}}", settings, address))
		return u.osc("auth token --no-cache")
	}
	login("").exits(5, "not trusted", "cacert").sent()
	u.osc("doctor").exits(1).prints("fail", "tls", "cacert")
	login("cacert: ~/ca.pem,").ok().quiet()
	u.osc("doctor").ok().prints("the certificate is trusted").sent("GET /v3")
	login("verify: no,").ok()
	login("insecure: 1,").ok()
	login("cacert: missing.pem,").exits(2, "missing.pem")

	address, cacert := u.serveTLS(u.standIn.Handler(false), tls.RequireAnyClientCert)
	login("cacert: " + cacert + ",").exits(5).sent()
	login("cacert: " + cacert + ", cert: ca.pem, key: key.pem,").ok()
}

func TestTLSToTheRealKeystone(t *testing.T) {
	u := newUser(t, lab(t))
	u.secure(`alice: {auth: {auth_url: "https://localhost:25443"}}`)
	u.osc("auth token").exits(5, "not trusted").sent()
	u.with("OS_CACERT=" + labDir + "/ca.crt").osc("auth token").ok()
}

// The proxy is the only way to these names: it takes every request to the stand-in, and none is looked up.
func TestProxyVariables(t *testing.T) {
	u := newUser(t, standIn(t))
	address, cacert := u.serveTLS(u.standIn.Handler(false), tls.NoClientCert)
	proxy := u.serve(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodConnect {
			u.standIn.Handler(false).ServeHTTP(w, r)
			return
		}
		server := must(new(net.Dialer).DialContext(r.Context(), "tcp", strings.TrimPrefix(address, "https://")))
		client, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(server, client); _ = server.Close() }()
		_, _ = io.Copy(client, server)
		_ = client.Close()
	})
	u = u.with("HTTPS_PROXY="+proxy, "http_proxy="+proxy)
	u.secure(`alice: {cacert: ` + cacert + `, auth: {auth_url: "https://keystone.invalid"}}`)
	u.osc("auth token").ok().quiet().sent("password", "token")
	u.secure(`alice: {auth: {auth_url: "http://keystone.invalid"}}`)
	u.osc("auth token").ok("warning: logging in to keystone.invalid over plain http")
	u.osc("auth token").ok().quiet()
}

func TestOAuth2WithACertificate(t *testing.T) {
	u := newUser(t, lab27(t)).cloud("mtls")
	u.osc("auth show").ok().quiet().prints("dora", "alpha").sent("POST /v3/OS-OAUTH2/token", validation)
	token := u.token()
	u.osc("auth show --os-project-name beta").exits(3, "cannot be used for").sent()

	service, cacert := u.serveTLS(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprint(w, r.TLS.PeerCertificates[0].Subject, " ", r.Header.Get("X-Auth-Token") == token)
	}), tls.RequireAnyClientCert)
	u.secure(fmt.Sprintf("mtls: {cacert: %q, object_store_endpoint_override: %q}", u.write("both.pem", read(t, cacert)+read(t, labDir+"/ca.crt")), service))
	u.osc("api object-store /x").ok().prints("CN=dora true")

	u.secure(fmt.Sprintf("mtls: {cert: %s/alice.crt, key: %[1]s/alice.key}", labDir))
	u.osc("token").exits(3, "refused the OAuth 2 client")
	u.secure()
	u.osc("logout").ok().prints("revoked 1")
	equal(t, "it is valid", u.valid(token), false)
	u.osc("token --os-cloud alice --os-auth-type v3oauth2mtlsclientcredential").exits(2, "needs a client certificate").sent()
}
