package auth

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

// Transport returns a transport with the cloud's TLS and proxy settings. It
// traces each request, and adds no credentials.
func (s *Session) Transport() (http.RoundTripper, error) { return s.transport() }

func (s *Session) newTransport() (http.RoundTripper, error) {
	base, err := s.cloud.TLS.Transport()
	if err != nil {
		return nil, err
	}
	base.DialContext = (&net.Dialer{Timeout: s.cloud.Timeout}).DialContext
	base.TLSHandshakeTimeout = s.cloud.Timeout
	base.DisableCompression = true // bodies pass through as the server sent them
	return &tracingTransport{base: base, session: s}, nil
}

// httpClient returns a client for requests that carry credentials.
func (s *Session) httpClient() (*http.Client, error) {
	transport, err := s.transport()
	return &http.Client{Transport: transport, Timeout: s.cloud.Timeout, CheckRedirect: stayOnServer}, err
}

// stayOnServer follows only redirects that repeat the request to the same scheme, host and port.
func stayOnServer(to *http.Request, via []*http.Request) error {
	from := via[0]
	if len(via) > 5 || to.Method != from.Method || to.URL.Scheme != from.URL.Scheme || to.URL.Host != from.URL.Host {
		return errorf(ErrUnavailable, "%s redirects to %s, and credentials do not follow a redirect", from.URL.Host, publicPart(to.URL)).
			withHint("if you trust that address, configure it instead")
	}
	return nil
}

// publicPart leaves out what may be secret in a URL.
func publicPart(u *url.URL) string { return u.Scheme + "://" + u.Host + u.EscapedPath() }

type tracingTransport struct {
	base    http.RoundTripper
	session *Session
}

func (t *tracingTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	start := time.Now()
	resp, err := t.base.RoundTrip(req)
	outcome := "failed"
	if err == nil {
		outcome = strings.TrimSpace(fmt.Sprintf("%d %s", resp.StatusCode, resp.Header.Get(requestIDHeader)))
	}
	t.session.tracef("%s %s: %s (%s)", req.Method, publicPart(req.URL), outcome, time.Since(start).Round(100*time.Microsecond))
	return resp, err
}

// Unreachable turns the failure of an HTTP request into an [ErrUnavailable]
// that names the cause, and quotes no more of the URL than its host.
func Unreachable(host string, err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err
	}
	if certErr, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return errorf(ErrUnavailable, "the TLS certificate of %s is not trusted: %v", host, certErr.Err).
			withHint("if the cloud has its own certificate authority, set cacert to that file")
	}
	if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() {
		return errorf(ErrUnavailable, "%s timed out", host).withHint("api_timeout sets the limit, in seconds")
	}
	if wasCutOff(err) {
		return errorf(ErrUnavailable, "%s closed or reset the connection before it had answered", host)
	}
	return errorf(ErrUnavailable, "cannot reach %s: %v", host, err)
}

// isExposed reports whether requests to a URL cross a network unencrypted.
func isExposed(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" || u.Hostname() == "localhost" {
		return false
	}
	ip, err := netip.ParseAddr(u.Hostname())
	return err != nil || !ip.IsLoopback()
}
