package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

const (
	// grantLifetime is when an unused grant is removed from the cache. Its issuer decides when it really ends.
	grantLifetime = 365 * 24 * time.Hour
	// refreshRequests bounds the wait for another process's refresh, as a multiple of api_timeout.
	refreshRequests = 3
)

// grantSummary is stored beside a refresh token.
type grantSummary struct {
	Issuer string `json:"issuer"`
	User   string `json:"user"`
	UserID string `json:"user_id"`
}

// A heldGrant is a stored grant, with its user.
type heldGrant struct {
	Grant
	user Owned
}

// grantIn returns false if the entry is missing, unreadable or another user's.
func grantIn(a *account, e *cache.Entry) (heldGrant, bool) {
	var summary grantSummary
	if e == nil || json.Unmarshal(e.Summary, &summary) != nil {
		return heldGrant{}, false
	}
	held := heldGrant{Grant{e.Token, summary.Issuer}, Owned{ID: summary.UserID, Name: summary.User}}
	return held, owns(a, &Token{User: held.user})
}

func usableGrant(a *account) (heldGrant, bool) {
	if _, ok := a.plugin.(Refresher); !ok || a.cloud.Cache.NoRefresh {
		return heldGrant{}, false
	}
	e := a.tokens.Refresh()
	held, ok := grantIn(a, e)
	return held, ok && (e.Sealed || !a.cloud.Cache.Encrypt || a.cloud.Cache.Disabled)
}

// keepGrant replaces the stored grant. If there is no new one it removes the old, which may be another person's.
func keepGrant(l login, held heldGrant) {
	if _, ok := l.plugin.(Refresher); !ok {
		return
	}
	if held.Secret == "" || l.cloud.Cache.NoRefresh {
		l.writer.SetRefresh(nil)
		return
	}
	summary, _ := json.Marshal(grantSummary{held.Issuer, held.user.Name, held.user.ID}) // strings cannot fail
	labels := l.labels()
	labels.User = held.user.Name
	l.writer.SetRefresh(&cache.Entry{Token: held.Secret, Obtained: l.now(), Expires: l.now().Add(grantLifetime), Labels: labels, Summary: summary})
}

// refresh logs in with the stored grant. It returns nil, nil if the usual login is to follow.
func refresh(ctx context.Context, l login) (*Token, error) {
	unlock, err := l.writer.LockRefresh(ctx, refreshRequests*l.cloud.Timeout)
	if err != nil {
		return nil, ctx.Err()
	}
	defer unlock()
	held, ok := usableGrant(l.account) // again: whoever had the lock has spent the last one
	if !ok || l.hasNewToken() {
		return nil, nil
	}
	attempt, err := attemptWith(ctx, l.account, held)
	if err != nil {
		return nil, err
	}
	attempt.store = func(next Grant) { keepGrant(l, heldGrant{next, held.user}) }
	t, err := l.plugin.(Refresher).Refresh(ctx, attempt, held.Grant)
	switch {
	case err == nil && t != nil && t.User.ID == held.user.ID:
		l.tracef("login: by refresh token as %s, giving token %s", t.userName(), t)
		l.keep(t)
		return t, nil
	case err == nil, errors.Is(err, ErrNotApplicable):
		if t != nil {
			_ = l.keystone.Revoke(ctx, t.ID, "") // another user's, which nobody else has seen
		}
		l.tracef("the refresh token no longer works: dropped")
		l.writer.SetRefresh(nil)
	case errors.Is(err, ErrUnavailable):
		err = attempt.masked(err)
		recordFailure(l.account, l.writer, err, false)
		return nil, err
	case ctx.Err() == nil:
		l.warnf("the refresh token gave no login: %v", attempt.masked(err))
	}
	return nil, ctx.Err()
}

// attemptWith prepares a refresh. It does not look up the secrets that the grant replaces.
func attemptWith(ctx context.Context, a *account, held heldGrant) (*Attempt, error) {
	attempt := newAttempt(a, cloudconfig.Scope{})
	attempt.inputs.person, attempt.inputs.secrets = nil, append(attempt.inputs.secrets, held.Secret)
	return attempt, attempt.fillSilently(ctx, func(f Field) bool { return !f.Secret || !f.Required })
}

// revokeGrant forgets the grant even if its issuer cannot be reached, as a logout does with tokens.
func revokeGrant(ctx context.Context, a *account, w *tokenstore.Writer) error {
	plugin, ok := a.plugin.(Refresher)
	if !ok || w.Refresh() == nil {
		return nil
	}
	if unlock, err := w.LockRefresh(ctx, refreshRequests*a.cloud.Timeout); err == nil {
		defer unlock()
	}
	e := w.Refresh()
	held, ok := grantIn(a, e)
	if e != nil && e.Token == "" {
		return errorf(nil, "the refresh token is encrypted, and the keyring did not give its key").withHint("unlock the keyring; or forget it with `osc cache purge`")
	} else if !ok {
		return nil
	}
	attempt, err := attemptWith(ctx, a, held)
	if err == nil {
		err = plugin.Revoke(ctx, attempt, held.Grant)
	}
	if ctx.Err() == nil {
		w.SetRefresh(nil)
	}
	if err != nil {
		err = errorf(kindOf(err), "the refresh token was forgotten, but not revoked: %v", attempt.masked(err)).withHint("end the session at the identity provider")
	}
	return cmp.Or(ctx.Err(), err)
}

func kindOf(err error) error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known.Kind
	}
	return nil
}
