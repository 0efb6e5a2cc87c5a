package auth

import (
	"context"
	"slices"

	"github.com/osc/osc/cache"
)

// A Step is a rung of the ladder.
type Step string

// The steps, cheapest first.
const (
	Reuse   Step = "reuse"
	Rescope Step = "rescope"
	Login   Step = "login"
)

// A Status says what is cached for a session, as far as that can be told offline.
type Status struct {
	// Next is the step that would serve the request.
	Next    Step
	Entries []*cache.Entry
}

// Status looks at the cache, and makes no request.
func (s *Session) Status(ctx context.Context, req Request) (*Status, error) {
	a := s.currentAccount(ctx)
	if err := a.identify(ctx); err != nil {
		return nil, err
	}
	c := a.newClimb(req)
	status := &Status{Next: Login, Entries: a.vault.entries()}
	if t := c.cached(); t != nil {
		status.Next = Reuse
		return status, c.accept(t)
	}
	if len(slices.Collect(c.parents())) > 0 {
		status.Next = Rescope
	}
	return status, nil
}
