package cloudconfig

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

// TLS holds a cloud's TLS settings.
type TLS struct {
	Insecure bool
	// CACert is a PEM file, a folder of them or PEM text. It replaces the system's roots.
	CACert string
	// Cert and Key are the client's PEM files, or PEM text. Cert may hold both.
	Cert, Key string
	// Bundle is from REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE. Without CACert, it adds to the system's roots.
	Bundle string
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
		Bundle:   cmp.Or(env["REQUESTS_CA_BUNDLE"], env["CURL_CA_BUNDLE"]),
		CACert:   pathOrText(env, cacert),
		Cert:     pathOrText(env, l.get("cert")),
		Key:      pathOrText(env, l.get("key")),
	}, cmp.Or(verifyErr, insecureErr)
}

// Transport reads the files, and returns a transport that uses them and
// honours the proxy variables.
func (t TLS) Transport() (*http.Transport, error) {
	config := &tls.Config{InsecureSkipVerify: t.Insecure} //nolint:gosec // the user's own choice
	if t.CACert != "" && !t.Insecure {
		config.RootCAs = x509.NewCertPool()
		if err := addRoots(config.RootCAs, t.CACert); err != nil {
			return nil, err
		}
	} else if t.Bundle != "" {
		// The bundle was set for other tools, so a bad one must not break what the system's roots allow.
		if pool, err := x509.SystemCertPool(); err == nil && addRoots(pool, t.Bundle) == nil {
			config.RootCAs = pool
		}
	}
	if t.Cert != "" {
		cert, certErr := readPEM("cert", t.Cert)
		key, keyErr := readPEM("key", cmp.Or(t.Key, t.Cert))
		if err := cmp.Or(certErr, keyErr); err != nil {
			return nil, err
		}
		pair, err := tls.X509KeyPair(cert, key)
		if err != nil && bytes.Contains(key, []byte("ENCRYPTED")) {
			return nil, &Error{Message: "key is protected by a passphrase, which osc cannot ask for", Hint: "give a copy without one"}
		}
		if err != nil {
			return nil, &Error{Message: "cannot use cert and key: " + err.Error()}
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return &http.Transport{
		Proxy:             proxyFor,
		TLSClientConfig:   config,
		ForceAttemptHTTP2: true,
		IdleConnTimeout:   defaultTimeout,
	}, nil
}

func addRoots(pool *x509.CertPool, path string) error {
	if entries, err := os.ReadDir(path); err == nil {
		found := false
		for _, e := range entries {
			found = !e.IsDir() && addRoots(pool, filepath.Join(path, e.Name())) == nil || found
		}
		if !found {
			return &Error{Message: "cacert " + path + " holds no PEM certificate"}
		}
		return nil
	}
	data, err := readPEM("cacert", path)
	if err != nil || pool.AppendCertsFromPEM(data) {
		return err
	}
	if cert, err := x509.ParseCertificate(data); err == nil { // DER, as Windows exports it
		pool.AddCert(cert)
		return nil
	}
	if block, _ := pem.Decode(data); block != nil && block.Type == "CERTIFICATE" {
		_, err := x509.ParseCertificate(block.Bytes)
		return &Error{Message: fmt.Sprintf("%s holds a certificate that Go will not parse: %v", describePEM("cacert", path), err), Hint: "a new one must be issued"}
	}
	return &Error{Message: describePEM("cacert", path) + " holds no PEM certificate"}
}

const pemStart = "-----BEGIN "

// IsPEMText is osc's own plumbing. It reports whether a TLS setting is the text itself, and not a path.
func IsPEMText(value string) bool { return strings.Contains(value, pemStart) }

// IsKeyText is osc's own plumbing. It reports whether a value may be a private
// key: as PEM, or as the bare base64 of one.
func IsKeyText(value string) bool {
	isBase64 := len(value) >= 64 && strings.Trim(value, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/= \r\n") == ""
	return strings.Contains(value, "PRIVATE KEY") || isBase64 && (strings.HasPrefix(value, "M") || strings.HasPrefix(value, "LS0t"))
}

// pathOrText also restores the line breaks that a CI system has written as \n.
func pathOrText(env environment, value string) string {
	if IsPEMText(value) {
		return strings.ReplaceAll(value, `\n`, "\n")
	}
	return env.expandHome(value)
}

func describePEM(key, value string) string {
	if IsPEMText(value) || IsKeyText(value) {
		return key
	}
	return key + " " + value
}

func readPEM(key, value string) ([]byte, error) {
	if IsPEMText(value) {
		return []byte(value), nil
	}
	data, err := os.ReadFile(value)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, &Error{Message: fmt.Sprintf("cannot read %s: %v", describePEM(key, value), pathErr.Err), Hint: "give a PEM file's path, or the PEM text"}
	}
	return ToUTF8(data), err
}
