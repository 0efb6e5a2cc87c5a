package auth

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

const (
	defaultMinLifetime = 2 * time.Minute
	// maxParents bounds the requests spent on an identity whose tokens were all revoked.
	maxParents = 4

	withLogin, withoutLogin = true, false
)

// A climb is one way up the ladder, for one account and one request.
type climb struct {
	*account
	Request
	want    cloudconfig.Scope
	life    time.Duration
	started time.Time
	// revoked is a token that failed validation, to be dropped under the lock.
	revoked *Token
	// held is the vault's lock, from the second step on.
	held *heldVault
}

func (a *account) newClimb(req Request) *climb {
	c := &climb{account: a, Request: req, want: a.session.cloud.Scope, life: cmp.Or(req.MinLifetime, defaultMinLifetime), started: time.Now()}
	if req.Scope != nil {
		c.want = *req.Scope
	}
	return c
}

func (a *account) get(ctx context.Context, req Request, mayLogIn bool) (*Token, error) {
	if err := a.identify(ctx); err != nil {
		return nil, err
	}
	c := a.newClimb(req)
	t, err := c.ladder(ctx, mayLogIn)
	if err != nil {
		return nil, err
	}
	if err := c.accept(t); err != nil {
		return nil, err
	}
	return t, nil
}

// ladder takes the cheapest step that gives a token.
func (c *climb) ladder(ctx context.Context, mayLogIn bool) (t *Token, err error) {
	// 1. Reuse: no lock, no network.
	if t, err = c.reuse(ctx); t != nil || err != nil {
		return t, err
	}
	// 2. Lock, and look again: another process may just have logged in.
	if c.held, err = c.vault.lock(ctx, c.title()); err != nil {
		return nil, err
	}
	defer c.held.unlock()
	c.dropUseless()
	if t, err = c.reuse(ctx); t != nil || err != nil {
		return t, err
	}
	// 3. Rescope from a cached parent.
	if t, err = c.rescope(ctx); t != nil || err != nil {
		return t, err
	}
	if !mayLogIn {
		return nil, ErrNotApplicable
	}
	// 4. Log in, keep that token as the parent, and rescope it.
	parent, err := c.logIn(ctx)
	if err != nil || c.servedBy(parent) {
		return parent, err
	}
	return c.exchange(ctx, parent)
}

// cached returns the token that reuse would give, without asking Keystone.
func (c *climb) cached() *Token {
	keys := []cache.Key{c.key()}
	if c.anyScope {
		keys = append(keys, unscopedKey())
	}
	for _, key := range keys {
		if t := c.vault.get(key); t != nil && c.usable(t) {
			return t
		}
	}
	return nil
}

func (c *climb) usable(t *Token) bool {
	return !c.Renew && t.lasts(c.life) && t.ID != c.Rejected && (c.revoked == nil || t.ID != c.revoked.ID)
}

func (c *climb) reuse(ctx context.Context) (*Token, error) {
	t := c.cached()
	if t == nil {
		return nil, nil
	}
	if c.Validate {
		if _, err := c.session.validate(ctx, t.ID); errors.Is(err, ErrTokenRejected) {
			c.revoked = t
			c.dropUseless()
			return nil, nil
		} else if err != nil {
			return nil, err
		}
	}
	c.session.tracef("reuse: cache hit for %s, token %s", c.want, t)
	return t, nil
}

// dropUseless takes revoked and rejected tokens out of the cache, once the lock is held.
func (c *climb) dropUseless() {
	if c.held == nil {
		return
	}
	if c.revoked != nil {
		c.drop(c.revoked)
	}
	if c.Rejected != "" {
		// A service's 401 does not prove the token dead, so logout must still know it.
		c.held.retire(func(e *cache.Entry) bool { return e.Token == c.Rejected })
	}
}

func (c *climb) drop(t *Token) {
	c.session.tracef("token %s was revoked: dropped", t)
	c.session.auditEntries("revoked", c.held.remove(t.ID))
}

// rescope returns nil, nil if no cached token can be a parent.
func (c *climb) rescope(ctx context.Context) (*Token, error) {
	if err := c.sharedFailure(ErrUnavailable); err != nil {
		return nil, err
	}
	for parent := range c.parents() {
		if c.anyScope {
			c.session.tracef("reuse: cache hit for another scope, token %s", parent)
			return parent, nil
		}
		t, err := c.exchange(ctx, parent)
		switch {
		case errors.Is(err, ErrTokenRejected):
			c.drop(parent)
		case errors.Is(err, errNotAParent):
			c.session.tracef("token %s cannot be rescoped", parent)
			if !parent.Scope().Unscoped {
				return nil, nil // nor can any other scoped one
			}
		default:
			return t, err
		}
	}
	return nil, nil
}

func (c *climb) exchange(ctx context.Context, parent *Token) (*Token, error) {
	r, err := c.session.send(ctx, exchangeRequest(parent, c.want))
	if err != nil {
		c.noteFailure(err, false)
		return nil, err
	}
	if r.status >= http.StatusBadRequest {
		return nil, c.explainRefusal(ctx, parent, r)
	}
	if !r.ok() {
		return nil, r.unexpected()
	}
	t, err := r.token("")
	if err != nil {
		return nil, err
	}
	c.session.tracef("rescope: %s from token %s, giving token %s", t.Scope(), parent, t)
	c.keep("rescope", t, c.key())
	return t, nil
}

func (c *climb) logIn(ctx context.Context) (*Token, error) {
	if err := c.sharedFailure(ErrRefused); err != nil {
		return nil, err
	}
	c.session.auditEntries("expiry", c.held.sweep())
	attempt := c.newAttempt()
	attempt.want = c.want
	t, err := attempt.run(ctx)
	if err != nil {
		c.noteFailure(err, len(attempt.searched) == 0)
		c.auditRefusal(err, attempt.requestID)
		return nil, err
	}
	c.session.tracef("login: %s as %s, giving token %s", c.method.Name, t.userName(), t)
	c.held.setNote(nil)
	// A browser login can be someone else's this time, and encryption may be new.
	c.held.retire(func(e *cache.Entry) bool {
		old := tokenOf(e)
		return old != nil && (!e.Retired && (c.Renew || old.User.ID != t.User.ID) || c.session.store.Seal && !e.Sealed)
	})
	c.keep("login", t, c.loginKeys(t)...)
	return t, nil
}

func (c *climb) keep(event string, t *Token, keys ...cache.Key) {
	labels := c.labelsOf(t)
	c.held.put(t, labels, append(keysOf(t), keys...))
	c.session.audit(cache.Event{Kind: event, Labels: labels, RequestID: t.requestID})
}

// accept has the last word on a token from any step.
func (c *climb) accept(t *Token) error {
	if c.method.Scoping == Fixed && !c.anyScope && !t.Has(c.stated()) {
		err := errorf(ErrRefused, "%s belongs to %s (id %s, domain %q), and cannot be used for %s",
			c.name(), t.Scope(), t.Project.ID, t.Project.Domain, c.wanted())
		return err.withHint("leave the scope out, or use a credential that was made there")
	}
	if left := time.Until(t.Expires).Round(time.Second); !t.lasts(c.life) {
		if c.MinLifetime != 0 {
			return errorf(nil, "even a new token lasts only %s, less than the minimum lifetime of %s", left, c.life).
				withHint("the cloud sets the lifetime of its tokens; ask for less")
		}
		c.session.warnf("even a new token lasts only %s, less than the minimum lifetime of %s", left, c.life)
	}
	return nil
}
