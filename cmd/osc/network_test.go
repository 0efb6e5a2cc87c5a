//go:build linux

package main_test

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"
)

var serverKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) })

// faultyTLS serves the stand-in with a changed certificate or configuration, and returns a slip that trusts it.
func (u *user) faultyTLS(name, cause string, change func(*x509.Certificate, *tls.Config)) slip {
	template := &x509.Certificate{
		SerialNumber: big.NewInt(0x7b7b7b), Subject: pkix.Name{CommonName: "localhost"}, NotAfter: time.Now().Add(time.Hour), DNSNames: []string{"localhost"},
	}
	config := &tls.Config{}
	change(template, config)
	cert := must(x509.CreateCertificate(rand.Reader, template, template, serverKey().Public(), serverKey()))
	trusted := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
	if name == "a negative serial number" {
		cert = bytes.Replace(cert, []byte{0x7b, 0x7b, 0x7b}, []byte{0xfb, 0x7b, 0x7b}, 1)
	}
	config.Certificates = []tls.Certificate{{Certificate: [][]byte{cert}, PrivateKey: serverKey()}}
	server := httptest.NewUnstartedServer(u.standIn.Handler(false))
	server.Listener, server.Config.ErrorLog = tls.NewListener(server.Listener, config), log.New(io.Discard, "", 0)
	server.Start()
	u.t.Cleanup(server.Close)
	_, port, _ := net.SplitHostPort(server.Listener.Addr().String())
	s := wrongAddress(name, "https://localhost:"+port, cause)
	s.files, s.env = map[string]string{"ca.pem": trusted}, s.env+"|OS_CACERT=ca.pem"
	return s
}

func TestEachTLSFailureHasItsOwnCause(t *testing.T) {
	u := newUser(t, standIn(t))
	type certificate = x509.Certificate
	good := u.faultyTLS("", "", func(*certificate, *tls.Config) {})
	with := func(name, env string, code int, cause string) slip {
		return slip{name: name, files: good.files, env: good.env + "|OS_CACERT=|" + env, code: code, cause: cause}
	}
	_, another := u.serveTLS(nil, tls.NoClientCert)
	for _, s := range []slip{
		with("REQUESTS_CA_BUNDLE", "REQUESTS_CA_BUNDLE=ca.pem", 0, ""),
		with("CURL_CA_BUNDLE", "CURL_CA_BUNDLE=ca.pem", 0, ""),
		with("an unknown authority", "", 5, "set cacert to that file"),
		with("a missing bundle", "REQUESTS_CA_BUNDLE=missing.pem", 5, "names a file that cannot be read"),
		with("another authority", "OS_CACERT="+another+"|REQUESTS_CA_BUNDLE=ca.pem", 5, "cacert is set, and replaces"),
		u.faultyTLS("a wrong name", "for another name: elsewhere", func(c *certificate, _ *tls.Config) { c.DNSNames = []string{"elsewhere"} }),
		u.faultyTLS("a common name alone", "subjectAltName", func(c *certificate, _ *tls.Config) { c.DNSNames = nil }),
		u.faultyTLS("expiry", "it has expired", func(c *certificate, _ *tls.Config) { c.NotAfter = time.Now().Add(-time.Hour) }),
		u.faultyTLS("a negative serial number", "Go will not parse", func(*certificate, *tls.Config) {}),
		u.faultyTLS("no common cipher", "no TLS cipher in common", func(_ *certificate, c *tls.Config) {
			c.MaxVersion, c.CipherSuites = tls.VersionTLS12, []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256}
		}),
		u.faultyTLS("an old version", "no TLS version from 1.2 on", func(_ *certificate, c *tls.Config) { c.MinVersion, c.MaxVersion = tls.VersionTLS10, tls.VersionTLS11 }),
		u.faultyTLS("no client certificate", "set cert and key", func(_ *certificate, c *tls.Config) { c.ClientAuth = tls.RequireAnyClientCert }),
		u.faultyTLS("none in TLS 1.2", "set cert and key", func(_ *certificate, c *tls.Config) {
			c.ClientAuth, c.MaxVersion = tls.RequireAnyClientCert, tls.VersionTLS12
		}),
	} {
		s.try(u)
	}
}

// The proxies are the only way to these names, and none is looked up.
func TestProxiesAsPythonSeesThem(t *testing.T) {
	u := newUser(t, standIn(t))
	proxy, closed := u.serve(u.standIn.Handler(false).ServeHTTP), httptest.NewServer(nil)
	closed.Close()
	u.secure(`alice: {auth: {auth_url: "http://keystone.invalid"}}`)
	u.with("all_proxy=" + proxy).osc("auth token --no-cache").ok()
	u.with("http_proxy="+proxy, "HTTP_PROXY="+closed.URL).osc("auth token --no-cache").ok()
	through := func(name, proxy, cause string) slip {
		s := wrongAddress(name, "https://keystone.invalid", cause)
		s.env += "|https_proxy=" + strings.Replace(proxy, "://", "://me:alice-pw@", 1)
		return s
	}
	for _, s := range []slip{
		through("it is down", closed.URL, "cannot reach the proxy"),
		through("it wants a login", u.serve(answerWith(http.StatusProxyAuthRequired, "")), "wants a login of its own"),
		through("it refuses", u.serve(answerWith(http.StatusForbidden, "")), "would not connect to keystone.invalid"),
	} {
		s.try(u)
	}
}
