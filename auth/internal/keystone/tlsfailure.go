package keystone

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/osc/osc/cloudconfig"
)

// tlsFailure names the cause of a failed handshake, or returns nil for any other
// error. asked says that the server wanted a client certificate, and has yet to answer.
func tlsFailure(host string, err error, settings cloudconfig.TLS, asked bool) *Error {
	if unverified, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return untrusted(host, unverified, settings)
	}
	// Go has no types for the rest, and gives an alert from the server only as text.
	text := err.Error()
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	wasRejected := strings.Contains(text, "remote error: tls:") || wasCutOff(err) || errors.Is(err, syscall.EPIPE) || errors.Is(err, net.ErrClosed)
	switch _, parseError, unparsed := strings.Cut(text, "failed to parse certificate from server: "); {
	case notTLS, errors.Is(err, http.ErrSchemeMismatch):
		return errorf(ErrUntrusted, "%s speaks plain http on that port, not TLS", host).
			withHint("look for the cloud's https port; with http:// in auth_url, credentials would travel unencrypted")
	case unparsed:
		return errorf(ErrUntrusted, "%s has a certificate that Go will not parse: %s", host, parseError).
			withHint("Python is more lenient, and cacert does not help; the cloud's operator must issue a new one")
	case asked && wasRejected && settings.Cert == "":
		return errorf(ErrUntrusted, "%s asks for a client certificate, and none is configured", host).withHint("set cert and key")
	case asked && wasRejected:
		return errorf(ErrUntrusted, "%s did not accept the client certificate", host).withHint("check that cert is still valid, and is from an authority that the cloud trusts")
	case strings.Contains(text, "protocol version"):
		return errorf(ErrUntrusted, "%s offers no TLS version from 1.2 on", host).withHint("the cloud's operator must turn one on")
	case strings.Contains(text, "tls: handshake failure"), strings.Contains(text, "insufficient security"), strings.Contains(text, "unconfigured cipher"):
		return errorf(ErrUntrusted, "%s and osc have no TLS cipher in common", host).
			withHint("Go has no DHE, and no RSA key exchange by default; the cloud's operator must allow ECDHE or TLS 1.3")
	case strings.Contains(text, "no renegotiation"):
		return errorf(ErrUntrusted, "%s asks to renegotiate TLS, which osc does not do", host).withHint("the cloud's operator must ask for client certificates in the first handshake")
	}
	return nil
}

func untrusted(host string, failure *tls.CertificateVerificationError, settings cloudconfig.TLS) *Error {
	cert := failure.UnverifiedCertificates[0]
	err := errorf(ErrUntrusted, "the TLS certificate of %s is not trusted: ", host)
	_, wrongName := errors.AsType[x509.HostnameError](failure.Err)
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](failure.Err)
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](failure.Err)
	switch {
	case wrongName && len(cert.DNSNames)+len(cert.IPAddresses) == 0:
		err.Message += "it names its host only as a common name, which Go does not accept"
		err.Hint = "the cloud's operator must issue a new one, with a subjectAltName"
	case wrongName:
		names := cert.DNSNames
		for _, ip := range cert.IPAddresses {
			names = append(names[:len(names):len(names)], ip.String())
		}
		err.Message += Shorten("it is for another name: " + strings.Join(names, ", "))
		err.Hint = "if that is the same server, use its name in auth_url"
	case isInvalid && invalid.Reason == x509.Expired:
		err.Message += "it has expired, or is not yet valid: it is for " + invalid.Cert.NotBefore.Format(time.DateOnly) + " to " + invalid.Cert.NotAfter.Format(time.DateOnly)
		err.Hint = "unless this machine's clock is wrong, the cloud's operator must renew it"
	case strings.Contains(failure.Err.Error(), "insecure algorithm"):
		err.Message += "it is signed with " + cert.SignatureAlgorithm.String() + ", which is no longer safe"
		err.Hint = "the cloud's operator must issue a new one"
	case unknownAuthority:
		err.Message += Shorten("it is from an unknown authority, " + cert.Issuer.String())
		err.Hint = authorityHint(settings)
	default:
		err.Message += failure.Err.Error()
	}
	return err
}

func authorityHint(settings cloudconfig.TLS) string {
	if settings.CACert != "" {
		return "cacert is set, and replaces the system's roots, but lacks that authority; add it, with any intermediate that the server leaves out"
	}
	if _, err := os.Stat(settings.Bundle); settings.Bundle != "" && err != nil {
		return "REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE names a file that cannot be read; correct it, or set cacert"
	}
	return "if the cloud has its own certificate authority, set cacert to that file"
}
