package cloudconfig

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

// TLS holds a cloud's TLS settings.
type TLS struct {
	Insecure bool
	// CACert is a PEM file, or a folder of them, that replaces the system's roots.
	CACert string
	// Cert and Key are the client's PEM files. Cert may hold both.
	Cert, Key string
}

func (l *layer) tls(env environment) (TLS, error) {
	cacert := l.get("cacert")
	verify, verifyErr := l.boolean("verify", true)
	if path := l.get("verify"); verifyErr != nil && strings.ContainsAny(path, `/\.`) {
		// Python's clients take a CA bundle here too.
		verify, verifyErr, cacert = true, nil, cmp.Or(cacert, path)
	}
	insecure, insecureErr := l.boolean("insecure", false)
	return TLS{
		Insecure: insecure || !verify,
		CACert:   env.expandHome(cacert),
		Cert:     env.expandHome(l.get("cert")),
		Key:      env.expandHome(l.get("key")),
	}, cmp.Or(verifyErr, insecureErr)
}

// Transport reads the files, and returns a transport that uses them and
// honours the proxy variables.
func (t TLS) Transport() (*http.Transport, error) {
	config := &tls.Config{InsecureSkipVerify: t.Insecure} //nolint:gosec // the user's own choice
	if t.CACert != "" && !t.Insecure {
		var err error
		if config.RootCAs, err = readRoots(t.CACert); err != nil {
			return nil, err
		}
	}
	if t.Cert != "" {
		pair, err := tls.LoadX509KeyPair(t.Cert, cmp.Or(t.Key, t.Cert))
		if err != nil {
			return nil, &Error{Message: "cannot use cert and key: " + err.Error()}
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return &http.Transport{
		Proxy:             http.ProxyFromEnvironment,
		TLSClientConfig:   config,
		ForceAttemptHTTP2: true,
		IdleConnTimeout:   defaultTimeout,
	}, nil
}

func readRoots(path string) (*x509.CertPool, error) {
	pool, found := x509.NewCertPool(), false
	if entries, err := os.ReadDir(path); err == nil {
		for _, e := range entries {
			pem, _ := os.ReadFile(filepath.Join(path, e.Name()))
			found = pool.AppendCertsFromPEM(pem) || found
		}
	} else {
		pem, err := os.ReadFile(path)
		if err != nil {
			return nil, &Error{Message: "cannot read cacert: " + err.Error()}
		}
		found = pool.AppendCertsFromPEM(pem)
	}
	if !found {
		return nil, &Error{Message: "cacert " + path + " holds no PEM certificate"}
	}
	return pool, nil
}
