package front

import (
	"context"
	"crypto/sha256"
	"errors"
	"sync"
	"time"

	"github.com/osc/osc/auth"
)

// checkEvery spaces out the validations that a busy command can cause.
const checkEvery = 2 * time.Second

// A keeper keeps a good token in hand for as long as the command runs.
type keeper struct {
	session *auth.Session
	req     auth.Request
	first   *auth.Token
	started time.Time

	mu        sync.Mutex
	checked   time.Time
	failure   error // of the last check, repeated until the next is due
	handedOut map[[sha256.Size]byte]bool
}

func newKeeper(session *auth.Session, req auth.Request, first *auth.Token) *keeper {
	// The flags that shaped the first token are spent; only its scope stays.
	return &keeper{session: session, req: auth.Request{Scope: req.Scope}, first: first, started: time.Now(), handedOut: map[[sha256.Size]byte]bool{}}
}

func (k *keeper) wasHandedOut(id string) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.handedOut[sha256.Sum256([]byte(id))]
}

func (k *keeper) current(ctx context.Context) (*auth.Token, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	t, err := k.climb(ctx)
	if err != nil {
		return nil, err
	}
	if t.User.ID != k.first.User.ID || !t.Has(k.first.Scope()) {
		return nil, &auth.Error{Kind: auth.ErrRefused, Message: "the login is now for another user or scope than this run began with"}
	}
	k.handedOut[sha256.Sum256([]byte(t.ID))] = true
	return t, nil
}

func (k *keeper) climb(ctx context.Context) (*auth.Token, error) {
	if len(k.handedOut) == 0 && time.Since(k.started) < checkEvery {
		return k.first, nil
	}
	req := k.req
	if req.Validate = time.Since(k.checked) >= checkEvery; !req.Validate && k.failure != nil {
		return nil, k.failure
	}
	t, err := k.session.Get(ctx, req)
	if req.Validate {
		k.checked = time.Now()
		if errors.Is(err, auth.ErrUnavailable) {
			t, err = k.session.Get(ctx, k.req) // services may still take the token while Keystone is down
		}
	}
	if ctx.Err() == nil {
		k.failure = err
	}
	return t, err
}
