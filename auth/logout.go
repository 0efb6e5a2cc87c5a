package auth

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// maxLogoutRounds bounds a logout beside processes that keep logging in.
const maxLogoutRounds = 3

// logOut revokes an account's tokens, and then those that rescopes have added
// meanwhile. It forgets only tokens that it has dealt with.
func logOut(ctx context.Context, a *account, farewell *Farewell) error {
	w, err := a.tokens.Open(ctx)
	if err != nil {
		return a.explained(err)
	}
	defer w.Close()
	var failure error
	for range maxLogoutRounds {
		if err := w.AwaitRescopes(ctx, a.cloud.Timeout); err != nil {
			return err
		}
		entries := a.tokens.All()
		failure = revokeAll(ctx, a, entries, farewell, failure)
		if ctx.Err() != nil {
			return ctx.Err() // keep the tokens, so that another logout can finish
		}
		_, err = a.purge("logout", func(e *cache.Entry) bool {
			return slices.ContainsFunc(entries, func(done *cache.Entry) bool { return done.Token == e.Token })
		})
		if err != nil || len(entries) == 0 {
			break
		}
	}
	w.SetLastFailure(nil)
	return cmp.Or(failure, err, logOutOfPlugin(ctx, a))
}

// revokeAll makes a request for each token, since revoking a parent leaves its children valid.
func revokeAll(ctx context.Context, a *account, entries []*cache.Entry, farewell *Farewell, failure error) error {
	for _, e := range entries {
		var err error
		switch {
		case e.Expired():
			continue
		case e.Supplied:
			farewell.Supplied++
			continue
		case errors.Is(failure, ErrUnavailable): // do not wait for a dead server once for each token
			err = failure
		case e.Token == "":
			err = errorf(nil, "a token is encrypted, and the keyring did not give its key")
		default:
			err = a.keystone.Revoke(ctx, e.Token)
		}
		if err == nil {
			farewell.Revoked++
		} else {
			farewell.NotRevoked, failure = farewell.NotRevoked+1, err
		}
	}
	return failure
}

func logOutOfPlugin(ctx context.Context, a *account) error {
	plugin, ok := a.plugin.(Logouter)
	if !ok {
		return nil
	}
	attempt := newAttempt(a, cloudconfig.Scope{})
	for _, f := range a.method.Fields {
		if f.OneTime {
			continue
		}
		if err := attempt.inputs.fill(ctx, []Field{f}, askNothing); err != nil && !errors.Is(err, ErrNeedsPerson) {
			return err
		}
	}
	if err := plugin.Logout(ctx, attempt); err != nil {
		return attempt.masked(err)
	}
	return nil
}
