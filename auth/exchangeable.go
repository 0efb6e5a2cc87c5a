package auth

import (
	"context"
	"encoding/json"
	"net/http"
	"time"
)

const (
	probeLimit    = 2 * time.Second
	probeLifetime = 24 * time.Hour
)

// A rescopePolicy is what a server was seen to do with a scoped token.
type rescopePolicy struct {
	Allowed bool      `json:"allow_rescope_scoped_token"`
	Seen    time.Time `json:"seen"`
}

// Exchangeable reports whether Keystone would exchange a token, as most tools
// do with one that they are given. Only trying shows a server's policy, so it
// tries once a day, and revokes what it gets. If it cannot tell, it says true.
func (s *Session) Exchangeable(ctx context.Context, t *Token) bool {
	if t.delegated() || t.Project.ID == "" && t.Domain.ID == "" {
		return !t.delegated()
	}
	var policy rescopePolicy
	address, cached := s.cloud.AuthURL+tokensPath, !s.cloud.Cache.Disabled
	if cached && json.Unmarshal(s.store.Recall(address), &policy) == nil && time.Since(policy.Seen) < probeLifetime {
		return policy.Allowed
	}
	ctx, cancel := context.WithTimeout(ctx, probeLimit)
	defer cancel()
	req := exchangeRequest(t, t.Scope())
	req.resend = resendNever
	r, err := s.send(ctx, req)
	if err != nil || !r.ok() && !r.says(http.StatusForbidden) {
		return true
	}
	if child, err := r.token(""); err == nil && child.ID != t.ID {
		_ = s.revoke(ctx, child.ID) // nobody else has seen it
	}
	if data, err := json.Marshal(rescopePolicy{Allowed: r.ok(), Seen: time.Now().UTC()}); cached && err == nil {
		s.store.Remember(address, data)
	}
	return r.ok()
}
