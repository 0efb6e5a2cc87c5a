package auth

import (
	"context"
	"errors"

	"github.com/osc/osc/cache"
)

// Identity is osc's own plumbing. It returns the cache's name for whoever the session logs in as.
func (s *Session) Identity(ctx context.Context) (cache.Key, error) {
	a := s.currentAccount(ctx)
	if err := a.identify(ctx); err != nil {
		return "", err
	}
	return a.identity, nil
}

// viaFront serves a program under `osc run` or `exec` that may be unable to
// log in, because the cache is off or a secret was withheld from it. It returns
// nil, nil if the session must log in by itself.
func (s *Session) viaFront(ctx context.Context, req Request) (*Token, error) {
	address, password := s.cloud.Front()
	if address == "" || req.Renew {
		return nil, nil
	}
	a := s.currentAccount(ctx)
	if t, err := a.get(ctx, req, withoutLogin); !errors.Is(err, ErrNotApplicable) {
		return t, err
	}
	c := a.newClimb(req)
	type proof struct {
		Identity cache.Key `json:"identity"`
		Password string    `json:"password"`
	}
	ask := tokenRequest(struct {
		Methods []string `json:"methods"`
		Proof   proof    `json:"osc"`
	}{[]string{"osc"}, proof{a.identity, password}}, c.want)
	ask.resend = resendNever
	front := *s.cloud
	front.AuthURL = address
	r, err := (&Session{cloud: &front, transport: s.transport}).send(ctx, ask)
	if err != nil || !r.ok() {
		return nil, ctx.Err()
	}
	t, err := r.token("")
	if err != nil || !c.usable(t) {
		return nil, ctx.Err()
	}
	s.tracef("reuse: the front gave token %s", t)
	return t, nil
}
