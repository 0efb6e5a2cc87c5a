package front

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/osc/osc/auth"
)

// A script answers a refresher, and counts its requests.
type script struct {
	answer   func(auth.Request) (*auth.Token, error)
	next     auth.Step
	requests int
	now      time.Time
}

func (s *script) Get(_ context.Context, req auth.Request) (*auth.Token, error) {
	s.requests++
	return s.answer(req)
}

func (s *script) Status(context.Context, auth.Request) (*auth.Status, error) {
	return &auth.Status{Next: s.next}, nil
}

func tokenOf(user, project string) *auth.Token {
	return &auth.Token{ID: user + project, User: auth.Owned{ID: user}, Project: auth.Owned{ID: project}}
}

func newScript(answer func(auth.Request) (*auth.Token, error)) (*script, *refresher) {
	s := &script{answer: answer, next: auth.Login, now: time.Unix(1000, 0)}
	return s, &refresher{first: tokenOf("alice", "alpha"), now: func() time.Time { return s.now }}
}

func TestRenewedTokenMustHaveTheSameUserAndScope(t *testing.T) {
	for renewed, want := range map[*auth.Token]error{tokenOf("alice", "alpha"): nil, tokenOf("dora", "alpha"): auth.ErrRefused, tokenOf("alice", "beta"): auth.ErrRefused} {
		s, r := newScript(func(auth.Request) (*auth.Token, error) { return renewed, nil })
		if _, err := r.current(t.Context(), s, nil, false); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", renewed.ID, err, want)
		}
	}
}

func TestCachedTokenIsServedWhileKeystoneIsDown(t *testing.T) {
	s, r := newScript(func(req auth.Request) (*auth.Token, error) {
		if req.Validate {
			return nil, auth.ErrUnavailable
		}
		return tokenOf("alice", "alpha"), nil
	})
	s.next = auth.Reuse
	if _, err := r.current(t.Context(), s, nil, false); err != nil {
		t.Error(err)
	}
}

func TestLastFailureIsRepeatedUntilACheckIsDue(t *testing.T) {
	s, r := newScript(func(auth.Request) (*auth.Token, error) { return nil, auth.ErrNeedsPerson })
	try := func(when string, want int) {
		t.Helper()
		if _, err := r.current(t.Context(), s, nil, false); !errors.Is(err, auth.ErrNeedsPerson) || s.requests != want {
			t.Errorf("%s: got %v after %d requests, want %d", when, err, s.requests, want)
		}
	}
	try("at first", 1)
	try("at once again", 1)
	s.now = s.now.Add(checkEvery)
	try("later", 2)
	s.next = auth.Reuse
	try("after a person has logged in", 3)
}

func TestWaitersShareOneFailureOfASilentServer(t *testing.T) {
	for _, next := range []auth.Step{auth.Login, auth.Reuse} {
		s, r := newScript(nil)
		s.next, r.first = next, nil
		waits := 0
		s.answer = func(req auth.Request) (*auth.Token, error) {
			if next == auth.Reuse && !req.Validate {
				return tokenOf("alice", "alpha"), nil
			}
			waits, s.now = waits+1, s.now.Add(30*time.Second)
			return nil, auth.ErrUnavailable
		}
		for range 5 {
			_, _ = r.current(t.Context(), s, nil, false)
		}
		if waits != 1 {
			t.Errorf("with %s next, five tools waited %d times", next, waits)
		}
	}
}
