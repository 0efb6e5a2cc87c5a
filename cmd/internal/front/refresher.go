package front

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// checkEvery spaces out the validations that a busy tool can cause.
const checkEvery = 2 * time.Second

// A source is the part of an [auth.Session] that gives tokens.
type source interface {
	Get(context.Context, auth.Request) (*auth.Token, error)
	Status(context.Context, auth.Request) (*auth.Status, error)
}

// A refresher keeps a good token in hand for one scope.
type refresher struct {
	now func() time.Time

	mu sync.Mutex
	// first is the scope's first token. If osc got it before the front started, it
	// is handed out once without a check, until freshUntil.
	first      *auth.Token
	freshUntil time.Time
	checked    time.Time
	failure    error // of the last check, repeated until the next is due
}

// current asks for the scope, or for the source's own if that is nil.
func (r *refresher) current(ctx context.Context, tokens source, scope *cloudconfig.Scope, mayChange bool) (*auth.Token, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.now().Before(r.freshUntil) {
		r.freshUntil = time.Time{}
		return r.first, nil
	}
	t, err := r.refresh(ctx, tokens, scope)
	switch {
	case err != nil:
		return nil, err
	case r.first == nil:
		r.first = t
	case !mayChange && (t.User.ID != r.first.User.ID || !t.Has(r.first.Scope())):
		return nil, errChanged
	}
	return t, nil
}

var errChanged = &auth.Error{Kind: auth.ErrRefused, Message: "the login is now for another user or scope than this run began with"}

// refresh gives those who waited for it the same failure, so that they do not each wait for a silent server in turn.
func (r *refresher) refresh(ctx context.Context, tokens source, scope *cloudconfig.Scope) (*auth.Token, error) {
	due := r.now().Sub(r.checked) >= checkEvery
	if !due && r.failure != nil && !r.personHasLoggedIn(ctx, tokens, scope) {
		return nil, r.failure
	}
	t, err := tokens.Get(ctx, auth.Request{Scope: scope, Validate: due})
	if ctx.Err() != nil {
		return t, err
	}
	// The very first token is checked again at the next login, since a service may have refused it.
	if wasChecked := due && r.first != nil; wasChecked || err != nil {
		r.checked = r.now()
	}
	// Services may still take a cached token while Keystone is down. Without one, asking again would resend the secrets.
	if errors.Is(err, auth.ErrUnavailable) && nextStep(ctx, tokens, scope) == auth.Reuse {
		t, err = tokens.Get(ctx, auth.Request{Scope: scope})
	}
	r.failure = err
	return t, err
}

func (r *refresher) personHasLoggedIn(ctx context.Context, tokens source, scope *cloudconfig.Scope) bool {
	return errors.Is(r.failure, auth.ErrNeedsPerson) && nextStep(ctx, tokens, scope) != auth.Login
}

func nextStep(ctx context.Context, tokens source, scope *cloudconfig.Scope) auth.Step {
	status, err := tokens.Status(ctx, auth.Request{Scope: scope})
	if err != nil {
		return auth.Login
	}
	return status.Next
}
