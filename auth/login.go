package auth

import (
	"cmp"
	"context"
	"errors"

	"github.com/osc/osc/cache"
)

// A login is the last step of a lookup. One process logs in, and the others use its token.
type login struct{ *lookup }

// run waits for its turn, and logs in. It returns nil, nil if another process has logged in meanwhile.
func (l login) run(ctx context.Context) (*Token, error) {
	for triedUnattended := false; ; triedUnattended = true {
		turn, err := l.writer.LockLogin(ctx)
		if turn != nil {
			defer turn.End()
			return l.runNow(ctx, watched(l.opts.Person, turn))
		}
		if err != nil || l.hasNewToken() {
			return nil, err
		}
		// The other process is at a prompt or stopped, so a login that needs no person goes ahead.
		if !triedUnattended {
			t, err := l.runUnattended(ctx)
			if lacksPerson := errors.Is(err, ErrNeedsPerson) || errors.Is(err, ErrNotApplicable) && l.personPresent(); !lacksPerson {
				return t, err
			}
		}
	}
}

func (l login) runUnattended(ctx context.Context) (*Token, error) {
	unlock, err := l.writer.LockScope(ctx, cache.NewKey("turn", "unattended"), l.cloud.Timeout)
	if err != nil {
		return nil, err
	}
	defer unlock()
	return l.runNow(ctx, nil)
}

// runNow tries the refresh token, and then the plugin. person is nil if nobody may be asked.
func (l login) runNow(ctx context.Context, person Person) (*Token, error) {
	if l.hasNewToken() {
		return nil, nil
	}
	if err := cmp.Or(sharedFailure(l.account, l.started, ErrUnavailable, unavailable), sharedFailure(l.account, l.started, ErrRefused, refused)); err != nil {
		return nil, err
	}
	l.auditEntries("expiry", l.writer.Sweep())
	if usableGrants(l.account) != nil && !l.req.Renew {
		if t, err := refresh(ctx, l, person != nil && person.Present()); t != nil || err != nil || l.hasNewToken() {
			return t, err
		}
	}
	return l.runPlugin(ctx, person)
}

func (l login) runPlugin(ctx context.Context, person Person) (*Token, error) {
	attempt := newAttempt(l.account, l.scope)
	attempt.inputs.person, attempt.inputs.asksAnew = person, l.req.Renew && person != nil && person.Present()
	attempt.renew = l.req.Renew
	t, err := attempt.run(ctx)
	if err == nil && !owns(l.account, t) {
		_ = l.keystone.Revoke(ctx, t.ID, "") // nobody else has seen it
		return nil, errorf(ErrRefused, "%s", describeUsers(l.account, t)).withHint("sign out at the identity provider, and then sign in as that user")
	}
	if err != nil {
		if person != nil || !errors.Is(err, ErrNotApplicable) || !l.personPresent() {
			recordFailure(l.account, l.writer, err, len(attempt.inputs.searched) == 0)
		}
		l.auditRefusal(err, attempt.requestID)
		return nil, err
	}
	l.tracef("login: %s as %s, giving token %s", l.method.Name, t.userName(), t)
	attempt.inputs.holdTyped()
	warnOfPasswordExpiry(l.account, t)
	replaceGrant(ctx, l, heldGrant{attempt.grant, t.User})
	l.keep(t)
	return t, nil
}

// keep files the login's token, and takes those that it replaces out of use.
func (l login) keep(t *Token) {
	entry, keys := t.entry(l.labelsOf(t)), append(keysOf(t), scopeKey(t.Scope()))
	entry.Supplied = l.method.Scoping == Supplied
	if l.who["application_credential_name"] != "" {
		entry.SecretDigest = secretDigest(l.account)
	}
	if l.method.Scoping != Rescoped {
		keys = append(keys, defaultKey())
	}
	if l.fits(t) {
		keys = append(keys, l.key())
	}
	// Someone else may have signed in this time, or encryption may have been turned on.
	l.writer.PutLogin(entry, keys, func(e *cache.Entry) bool {
		old := tokenInEntry(e)
		return old != nil && (!e.Retired && (l.req.Renew || old.User.ID != t.User.ID) || l.cloud.Cache.Encrypt && !e.Sealed)
	})
	l.audit(cache.Event{Kind: "login", Labels: entry.Labels, RequestID: t.requestID})
}
