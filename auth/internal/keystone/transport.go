package keystone

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"syscall"
	"time"

	"github.com/osc/osc/cloudconfig"
)

// NewTransport returns a transport with the given TLS settings, which traces each request.
func NewTransport(settings cloudconfig.TLS, timeout time.Duration, trace func(string)) (http.RoundTripper, error) {
	base, err := settings.Transport()
	if err != nil {
		return nil, err
	}
	base.DialContext = (&net.Dialer{Timeout: timeout}).DialContext
	base.TLSHandshakeTimeout = timeout
	base.DisableCompression = true // bodies pass through as the server sent them
	return &tracingTransport{base, trace}, nil
}

type tracingTransport struct {
	base  http.RoundTripper
	trace func(string)
}

func (t *tracingTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	start := time.Now()
	resp, err := t.base.RoundTrip(req)
	outcome := "failed"
	if err == nil {
		outcome = strings.TrimSpace(fmt.Sprintf("%d %s", resp.StatusCode, resp.Header.Get(requestIDHeader)))
	}
	t.trace(fmt.Sprintf("%s %s: %s (%s)", req.Method, publicPart(req.URL), outcome, time.Since(start).Round(100*time.Microsecond)))
	return resp, err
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
		return errorf(ErrUntrusted, "the TLS certificate of %s is not trusted: %v", host, certErr.Err).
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

// IsExposed reports whether requests to a URL cross a network unencrypted.
func IsExposed(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" || u.Hostname() == "localhost" {
		return false
	}
	ip, err := netip.ParseAddr(u.Hostname())
	return err != nil || !ip.IsLoopback()
}

func wasCutOff(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}
