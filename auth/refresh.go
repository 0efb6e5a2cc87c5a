package auth

import (
	"cmp"
	"context"
	"errors"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cloudconfig"
)

// refreshRequests bounds the wait for another process's refresh, as a multiple of api_timeout.
const refreshRequests = 3

// refresh logs in with the stored grant. It returns nil, nil if the usual login is to follow.
func refresh(ctx context.Context, l login, hasPerson bool) (*Token, error) {
	unlock, err := l.writer.LockRefresh(ctx, refreshRequests*l.cloud.Timeout)
	if err != nil {
		return nil, ctx.Err()
	}
	defer unlock()
	grants := usableGrants(l.account) // again: whoever had the lock has spent the last one
	if grants == nil || l.hasNewToken() {
		return nil, nil
	}
	held, replaced := grantsIn(grants)
	attempt, err := attemptWith(ctx, l.account, held)
	if err != nil {
		return nil, err
	}
	attempt.store = func(next Grant) { storeGrants(l.account, l.writer, heldGrant{next, held.user}, replaced) }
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
		storeGrants(l.account, l.writer, heldGrant{}, replaced)
	case errors.Is(err, ErrUnavailable) && (!hasPerson || attempt.inputs.sent):
		if err = attempt.masked(err); !attempt.inputs.sent { // some providers fail so for good, once their upstream refuses
			err = errorf(ErrUnavailable, "the refresh token gave no login: %v", err).withHint("if that lasts, `osc auth login --renew` logs in without it")
		}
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

// revokeGrants takes the account's grants out of use. Those whose issuer did not answer are kept for the next logout.
func revokeGrants(ctx context.Context, a *account, w *tokenstore.Writer) (failure error) {
	if _, ok := a.plugin.(Refresher); !ok || w.Refresh() == nil {
		return nil
	}
	if unlock, err := w.LockRefresh(ctx, refreshRequests*a.cloud.Timeout); err == nil {
		defer unlock()
	}
	e := w.Refresh()
	if e != nil && e.Token == "" {
		return errorf(nil, "the refresh token is encrypted, and the keyring did not give its key").withHint("unlock the keyring; or forget it with `osc cache purge`")
	}
	current, replaced := grantsIn(e)
	if current.belongsTo(a) {
		current, replaced = heldGrant{}, append(replaced, current)
	}
	var kept []heldGrant
	for _, held := range replaced {
		if !held.belongsTo(a) || errors.Is(failure, ErrUnavailable) { // do not wait for a dead server once for each
			kept = append(kept, held)
		} else if err := revokeGrant(ctx, a, held); errors.Is(err, ErrRefused) {
			failure = errorf(ErrRefused, "the refresh token was forgotten, but not revoked: %v", err).withHint("end the session at the identity provider")
		} else if err != nil {
			kept = append(kept, held)
			failure = errorf(kindOf(err), "the refresh token was not revoked: %v", err).withHint("it will give no more logins, and is kept so that the next logout can revoke it")
		}
	}
	storeGrants(a, w, current, kept)
	return cmp.Or(ctx.Err(), failure)
}

func revokeGrant(ctx context.Context, a *account, held heldGrant) error {
	attempt, err := attemptWith(ctx, a, held)
	if err == nil {
		err = a.plugin.(Refresher).Revoke(ctx, attempt, held.Grant)
	}
	if err != nil {
		return attempt.masked(err)
	}
	return nil
}

func kindOf(err error) error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known.Kind
	}
	return nil
}
