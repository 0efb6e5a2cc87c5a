package auth

import (
	"context"
	"time"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cloudconfig"
)

// ServerInfo is osc's own plumbing: what can be seen of a Keystone without credentials.
type ServerInfo struct {
	// Answered is true if anything answered, and TLSFailed if the handshake failed.
	Answered, TLSFailed bool
	// CertificateExpires is zero for plain http.
	CertificateExpires time.Time
	Version            string
	ClockAhead         time.Duration
}

// CheckServer is osc's own plumbing. It sends no credentials, and fails as a login would.
func CheckServer(ctx context.Context, cloud *cloudconfig.Cloud) (ServerInfo, error) {
	info, err := keystone.Probe(ctx, newEnvironment(cloud, Options{}, time.Now).keystone)
	return ServerInfo(info), publicError(err)
}
