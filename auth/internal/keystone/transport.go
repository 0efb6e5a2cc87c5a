package keystone

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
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
	base.MaxIdleConnsPerHost = 32  // a session may serve many projects at once
	base.DisableCompression = true // bodies pass through as the server sent them
	t := &tracingTransport{base: base, settings: settings, trace: trace}
	base.OnProxyConnectResponse = func(_ context.Context, proxy *url.URL, req *http.Request, resp *http.Response) error {
		return proxyRefusal(proxy.Host, req.Host, resp.StatusCode)
	}
	certificates := base.TLSClientConfig.Certificates
	base.TLSClientConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		t.askedForCertificate.Store(true)
		return &append(slices.Clip(certificates), tls.Certificate{})[0], nil // ours, or else none
	}
	return t, nil
}

type tracingTransport struct {
	base     *http.Transport
	settings cloudconfig.TLS
	trace    func(string)

	askedForCertificate, hasWorked atomic.Bool
}

// CertificateOf returns the client certificate that a transport from NewTransport presents, as DER, or nil.
func CertificateOf(transport http.RoundTripper) []byte {
	if t, ok := transport.(*tracingTransport); ok && len(t.base.TLSClientConfig.Certificates) > 0 {
		return t.base.TLSClientConfig.Certificates[0].Certificate[0]
	}
	return nil
}

func (t *tracingTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	start := time.Now()
	resp, err := t.base.RoundTrip(req)
	outcome := "failed"
	if err == nil {
		outcome = strings.TrimSpace(fmt.Sprintf("%d %s", resp.StatusCode, resp.Header.Get(requestIDHeader)))
	}
	t.trace(fmt.Sprintf("%s %s: %s (%s)", req.Method, publicPart(req.URL), outcome, time.Since(start).Round(100*time.Microsecond)))
	if err == nil {
		t.hasWorked.Store(true)
		return resp, nil
	}
	if proxy, _ := t.base.Proxy(req); proxy != nil && isProxyFailure(err) {
		return nil, errorf(ErrUnavailable, "cannot reach the proxy %s: %v", proxy.Host, errors.Unwrap(err)).
			withHint("https_proxy, http_proxy or all_proxy names it; correct that, or add " + req.URL.Hostname() + " to no_proxy")
	}
	if failure := tlsFailure(req.URL.Host, err, t.settings, t.askedForCertificate.Load() && !t.hasWorked.Load()); failure != nil {
		failure.cause = err
		return nil, failure
	}
	return nil, err
}

func isProxyFailure(err error) bool {
	failure, ok := errors.AsType[*net.OpError](err)
	return ok && failure.Op == "proxyconnect"
}

func proxyRefusal(proxy, target string, status int) error {
	switch status {
	case http.StatusOK:
		return nil
	case http.StatusProxyAuthRequired:
		return errorf(ErrUnavailable, "the proxy %s wants a login of its own (HTTP 407)", proxy).withHint("write the proxy variable as http://USER:PASSWORD@HOST:PORT")
	}
	return errorf(ErrUnavailable, "the proxy %s would not connect to %s (HTTP %d)", proxy, target, status).withHint("if the cloud can be reached directly, add it to no_proxy")
}

// stayOnServer follows only redirects that repeat the request to the same scheme, host and port.
func stayOnServer(to *http.Request, via []*http.Request) error {
	from := via[0]
	if isLoginPage(to.URL) && strings.Contains(from.URL.Path+"/", "/v3/") && !strings.Contains(from.URL.Path, "/OS-FEDERATION/") {
		return errorf(ErrUnavailable, "%s redirects to the login page %s: it looks like the dashboard, not Keystone", from.URL.Host, publicPart(to.URL)).withHint(dashboardHint)
	}
	if len(via) > 5 || to.Method != from.Method || to.URL.Scheme != from.URL.Scheme || to.URL.Host != from.URL.Host {
		return errorf(ErrUnavailable, "%s redirects to %s, and credentials do not follow a redirect", from.URL.Host, publicPart(to.URL)).
			withHint("if you trust that address, configure it instead")
	}
	return nil
}

func isLoginPage(u *url.URL) bool {
	return slices.ContainsFunc(strings.Split(strings.ToLower(u.Path), "/"), func(segment string) bool { return segment == "login" || segment == "signin" })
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
	if failure := tlsFailure(host, err, cloudconfig.TLS{}, false); failure != nil {
		return failure
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return errorf(ErrUnavailable, "cannot reach %s: the name %s cannot be looked up (%s)", host, lookup.Name, lookup.Err).
			withHint("check its spelling, and whether the cloud needs a VPN or a proxy")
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
