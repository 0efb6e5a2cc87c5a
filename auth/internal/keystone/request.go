package keystone

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/osc/osc/cloudconfig"
)

const (
	tokensPath = "/auth/tokens" //nolint:gosec // a path, not a credential

	maxTries      = 3
	firstBackoff  = 250 * time.Millisecond
	maxRetryAfter = 10 * time.Second
)

// A Resend says when a failed request may be sent again.
type Resend int

const (
	// ResendFreely is for requests that do no harm twice.
	ResendFreely Resend = iota
	// ResendIfUnjudged is for passwords, where each wrong try counts towards a lock-out.
	ResendIfUnjudged
	// ResendNever is for one-time codes.
	ResendNever
)

// after says whether to try again after a failure, and how long to wait first.
func (p Resend) after(r *reply, err error, try int) (time.Duration, bool) {
	backoff := firstBackoff << (try - 1)
	wait := backoff/2 + rand.N(backoff) //nolint:gosec // jitter
	if try == maxTries || p == ResendNever {
		return 0, false
	}
	if err != nil {
		return wait, p == ResendFreely && wasCutOff(err)
	}
	asked, wasAsked := r.retryAfter()
	// A proxy may also send a bare 503 when it lost the connection after Keystone had read the request.
	turnedAway := r.status == http.StatusTooManyRequests || r.status == http.StatusServiceUnavailable && wasAsked
	return asked + wait, asked <= maxRetryAfter && (turnedAway || p == ResendFreely)
}

// A request is one call to Keystone.
type request struct {
	method, path string
	header       http.Header
	body         any
	resend       Resend
	secrets      []string // hidden if the server echoes them
}

func (req request) build(ctx context.Context, authURL string) (*http.Request, error) {
	header := http.Header{"Accept": {"application/json"}, "User-Agent": {"osc"}}
	maps.Copy(header, req.header)
	var body io.Reader
	if req.body != nil {
		data, err := json.Marshal(req.body)
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(data)
		header.Set("Content-Type", "application/json")
	}
	out, err := http.NewRequestWithContext(ctx, req.method, authURL+req.path, body)
	if err == nil {
		out.Header = header
	}
	return out, err
}

// tokenRequest builds POST /auth/tokens. The zero scope is left out.
func tokenRequest(identity any, scope cloudconfig.Scope) request {
	type project struct {
		cloudconfig.Ref
		Domain cloudconfig.Ref `json:"domain,omitzero"`
	}
	var body struct {
		Auth struct {
			Identity any `json:"identity"`
			Scope    any `json:"scope,omitempty"`
		} `json:"auth"`
	}
	body.Auth.Identity = identity
	switch {
	case scope.Unscoped:
		body.Auth.Scope = "unscoped"
	case scope.TrustID != "":
		body.Auth.Scope = map[string]cloudconfig.Ref{"OS-TRUST:trust": {ID: scope.TrustID}}
	case scope.Project.ID != "":
		body.Auth.Scope = map[string]project{"project": {Ref: idOrName(scope.Project)}}
	case scope.Project.Name != "":
		body.Auth.Scope = map[string]project{"project": {scope.Project, idOrName(scope.ProjectDomain)}}
	case scope.Domain != cloudconfig.Ref{}:
		body.Auth.Scope = map[string]cloudconfig.Ref{"domain": idOrName(scope.Domain)}
	case scope.System:
		body.Auth.Scope = json.RawMessage(`{"system":{"all":true}}`)
	}
	return request{method: http.MethodPost, path: tokensPath, body: body}
}

func idOrName(ref cloudconfig.Ref) cloudconfig.Ref {
	if ref.ID != "" {
		ref.Name = ""
	}
	return ref
}

// subjectRequest validates or revokes the token id. authority is the token that makes the call.
func subjectRequest(method, id, authority string) request {
	return request{method: method, path: tokensPath, secrets: []string{id, authority}, header: http.Header{
		"X-Auth-Token": {authority}, "X-Subject-Token": {id},
		// Without this, a token that has access rules looks revoked.
		"Openstack-Identity-Access-Rules": {"1.0"},
	}}
}

func tokenIdentity(id string) any {
	return struct {
		Methods []string        `json:"methods"`
		Token   cloudconfig.Ref `json:"token"`
	}{[]string{"token"}, cloudconfig.Ref{ID: id}}
}

func exchangeRequest(parent string, scope cloudconfig.Scope) request {
	req := tokenRequest(tokenIdentity(parent), scope)
	req.secrets = []string{parent}
	return req
}
