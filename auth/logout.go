package auth

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// maxLogoutRounds bounds a logout beside processes that keep logging in.
const maxLogoutRounds = 3

// A logout ends the tokens of one account.
type logout struct {
	*account
	farewell              *Farewell
	failure, grantFailure error
	// seen has the tokens that were handled. The value says whether the token may be removed from the cache.
	seen map[string]bool
}

func logOut(ctx context.Context, a *account, farewell *Farewell) error {
	l := &logout{account: a, farewell: farewell, seen: map[string]bool{}}
	forgotten := a.forgetSecrets() // first, so that no new login follows from them
	for _, store := range a.stores() {
		if err := l.empty(ctx, store); err != nil {
			return a.explained(err)
		}
	}
	return cmp.Or(l.failure, l.grantFailure, forgotten, logOutOfPlugin(ctx, a))
}

// empty revokes a store's tokens, and then those that rescopes have added
// meanwhile. It forgets only tokens that it has dealt with.
func (l *logout) empty(ctx context.Context, store *tokenstore.Store) error {
	w, err := store.Open(ctx)
	if err != nil {
		return err
	}
	defer w.Close()
	unlock, err := w.LockLogout(ctx, l.cloud.Timeout)
	if err != nil {
		return err
	}
	defer unlock()
	l.grantFailure = cmp.Or(revokeGrants(ctx, l.account, w), l.grantFailure) // first, so that no new login follows from it
	for range maxLogoutRounds {
		if err := w.AwaitRescopes(ctx, l.cloud.Timeout); err != nil {
			return err
		}
		entries := slices.DeleteFunc(store.All(), func(e *cache.Entry) bool {
			_, seen := l.seen[e.Token]
			return seen || !ownsEntry(l.account, e)
		})
		l.revokeAll(ctx, entries, store.Get(unscopedKey()))
		if ctx.Err() != nil {
			return ctx.Err() // keep the tokens, so that another logout can finish
		}
		if _, err := l.purge("logout", func(e *cache.Entry) bool { return l.seen[e.Token] || e.Expired() }); err != nil {
			return err
		}
		if len(entries) == 0 {
			break
		}
	}
	w.SetLastFailure(nil)
	return nil
}

// revokeAll makes a request for each token, since revoking a parent leaves its
// children valid. The parent goes last, because it may be needed for them.
func (l *logout) revokeAll(ctx context.Context, entries []*cache.Entry, parent *cache.Entry) {
	parent = cmp.Or(parent, &cache.Entry{})
	if i := slices.IndexFunc(entries, func(e *cache.Entry) bool { return e.Token == parent.Token }); i >= 0 {
		entries[i], entries[len(entries)-1] = entries[len(entries)-1], entries[i]
	}
	for _, e := range entries {
		if e.Expired() {
			continue
		}
		if l.seen[e.Token] = true; e.Supplied {
			l.farewell.Supplied++
		} else if err := l.revoke(ctx, e, parent.Token); err == nil {
			l.farewell.Revoked++
		} else {
			l.farewell.NotRevoked, l.failure = l.farewell.NotRevoked+1, err
			if isLocalFault(err) {
				l.farewell.Kept, l.seen[e.Token] = l.farewell.Kept+1, false
			}
		}
	}
}

func (l *logout) revoke(ctx context.Context, e *cache.Entry, parent string) error {
	switch {
	case e.Token == "":
		return errorf(nil, "a token is encrypted, and the keyring did not give its key").withHint("unlock the keyring; or forget the token with `osc cache purge`")
	case errors.Is(l.failure, ErrUnavailable): // do not wait for a dead server once for each token
		return l.failure
	}
	err := l.keystone.Revoke(ctx, e.Token, parent)
	if !errors.Is(err, ErrRefused) {
		return err
	}
	ends := "it ends at " + e.Expires.Local().Format("2006-01-02 15:04 MST")
	switch t := cmp.Or(tokenInEntry(e), &Token{}); {
	case t.CredentialID != "":
		ends += ", or when its owner runs `osc appcred delete " + t.CredentialID + "`"
	case t.TrustID != "":
		ends += ", or when the trust is deleted"
	case slices.Contains(t.Methods, "password"):
		ends += ", or when the password is changed"
	}
	return errorf(ErrRefused, "%v", err).withHint(ends)
}

// isLocalFault reports whether a token could be revoked after a fix on this machine.
func isLocalFault(err error) bool {
	return errors.Is(err, keystone.ErrUntrusted) || !errors.Is(err, ErrRefused) && !errors.Is(err, ErrUnavailable)
}

func logOutOfPlugin(ctx context.Context, a *account) error {
	plugin, ok := a.plugin.(Logouter)
	if !ok {
		return nil
	}
	attempt := newAttempt(a, cloudconfig.Scope{})
	if err := attempt.fillSilently(ctx, func(Field) bool { return true }); err != nil {
		return err
	}
	if err := plugin.Logout(ctx, attempt); err != nil {
		return attempt.masked(err)
	}
	return nil
}
