package auth

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http/httptrace"
	"sync"
	"time"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cloudconfig"
)

// ServerInfo is osc's own plumbing: what can be seen of a Keystone without credentials.
type ServerInfo struct {
	// Answered is true if anything did, and TLSFailed if the handshake kept it from doing so.
	Answered, TLSFailed bool
	// CertificateExpires is zero for plain http.
	CertificateExpires time.Time
	Version            string
	ClockAhead         time.Duration
}

// CheckServer is osc's own plumbing. It sends no credentials, and fails as a login would.
func CheckServer(ctx context.Context, cloud *cloudconfig.Cloud) (ServerInfo, error) {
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
	client := newEnvironment(cloud, Options{}, time.Now).keystone
	version, err := client.Version(ctx)
	mu.Lock()
	defer mu.Unlock()
	info.Version, info.ClockAhead, info.TLSFailed = version, client.ClockAhead(), errors.Is(err, keystone.ErrUntrusted)
	return info, exported(err)
}
