package keystone

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/osc/osc/cloudconfig"
)

// ServerInfo is what can be seen of a Keystone without credentials.
type ServerInfo struct {
	// Answered is true if anything answered, and TLSFailed if the handshake failed.
	Answered, TLSFailed bool
	// CertificateExpires is zero for plain http.
	CertificateExpires time.Time
	Version            string
	ClockAhead         time.Duration
}

// Probe sends no credentials. If it fails, the error is the one that a login would get.
func Probe(ctx context.Context, c *Client) (ServerInfo, error) {
	var mu sync.Mutex
	var info ServerInfo
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotFirstResponseByte: func() {
			mu.Lock()
			defer mu.Unlock()
			info.Answered = true
		},
		TLSHandshakeDone: func(state tls.ConnectionState, _ error) {
			mu.Lock()
			defer mu.Unlock()
			if len(state.PeerCertificates) > 0 {
				info.CertificateExpires = state.PeerCertificates[0].NotAfter
			}
		},
	})
	version, err := askVersion(ctx, c)
	mu.Lock()
	defer mu.Unlock()
	info.Version, info.ClockAhead, info.TLSFailed = version, c.ClockAhead(), errors.Is(err, ErrUntrusted)
	return info, err
}

// askVersion asks at /v3, and then at the root, where a server with no v3 lists what it has.
func askVersion(ctx context.Context, c *Client) (string, error) {
	get := request{method: http.MethodGet, resend: ResendNever}
	r, err := c.send(ctx, get)
	if err != nil {
		return "", err
	}
	ids, _ := r.versions()
	if r.status == http.StatusNotFound && takesLogins(ctx, c) {
		return "v3", nil
	}
	if who, _ := r.whoAnswered(); ids == nil && who == "" {
		if root, err := c.at(strings.TrimSuffix(c.URL(), "v3")).send(ctx, get); err == nil {
			if ids, isOther := root.versions(); ids != nil || isOther {
				r = root
			}
		}
	}
	ids, _ = r.versions()
	switch i := slices.IndexFunc(ids, func(id string) bool { return strings.HasPrefix(id, "v3") }); {
	case i >= 0:
		return ids[i], nil
	case ids != nil:
		return "", errorf(ErrUnavailable, "the server has only Identity API %s, which is unsupported", strings.Join(ids, ", ")).withHint("ask the cloud's operator for a v3 address")
	}
	return "", r.unexpected()
}

// takesLogins is for a gateway that passes on only some paths. It tries a login that names nobody.
func takesLogins(ctx context.Context, c *Client) bool {
	req := tokenRequest(struct{}{}, cloudconfig.Scope{})
	req.resend = ResendNever
	r, err := c.send(ctx, req)
	return err == nil && r.says(http.StatusBadRequest, http.StatusUnauthorized) && r.keystoneNamed() == ""
}
