package auth

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/osc/osc/cache"
)

// A Farewell counts what [Session.Logout] did with the live tokens. All were forgotten.
type Farewell struct {
	// Revoked includes tokens that Keystone had revoked already.
	Revoked    int `json:"revoked"`
	NotRevoked int `json:"not_revoked"`
	// Supplied tokens are the user's own, and are left valid.
	Supplied int `json:"supplied"`
}

// Logout revokes every live token that was obtained for the session's
// identities, and forgets them all, even if some could not be revoked.
func (s *Session) Logout(ctx context.Context) (Farewell, error) {
	accounts, err := s.known(ctx)
	var farewell Farewell
	for _, a := range accounts {
		err = cmp.Or(err, a.logOut(ctx, &farewell))
	}
	return farewell, err
}

func (a *account) logOut(ctx context.Context, farewell *Farewell) error {
	held, err := a.vault.lock(ctx, a.title())
	if err != nil {
		return err
	}
	defer held.unlock()
	var failure error
	for _, e := range held.entries() {
		switch {
		case e.Expired():
		case e.Supplied:
			farewell.Supplied++
		case errors.Is(failure, ErrUnavailable): // do not wait for a dead server once a token
			farewell.NotRevoked++
		default:
			if err := a.session.revoke(ctx, e.Token); err != nil {
				failure = err
				farewell.NotRevoked++
			} else {
				farewell.Revoked++
			}
		}
	}
	if ctx.Err() != nil {
		return ctx.Err() // keep the tokens, so that another logout can finish
	}
	held.setNote(nil)
	_, err = a.purge("logout", func(*cache.Entry) bool { return true })
	return cmp.Or(failure, err, a.logOutOfPlugin(ctx))
}

// revoke ends one token. Each needs its own request: revoking a parent leaves its children valid.
func (s *Session) revoke(ctx context.Context, id string) error {
	if id == "" {
		return errorf(nil, "a token is encrypted, and the keyring did not give its key")
	}
	r, err := s.send(ctx, selfRequest(http.MethodDelete, id))
	switch {
	case err != nil:
		return err
	case r.ok() && !r.isPage(), r.says(http.StatusUnauthorized, http.StatusNotFound):
		return nil
	case r.says(http.StatusForbidden):
		return errorf(ErrRefused, "%s refused to revoke a token%s", r.host, r.because())
	}
	return r.unexpected()
}

func (a *account) logOutOfPlugin(ctx context.Context) error {
	plugin, ok := a.plugin.(Logouter)
	if !ok {
		return nil
	}
	attempt := a.newAttempt()
	for _, f := range a.method.Fields {
		if f.OneTime {
			continue
		}
		if err := attempt.fill(ctx, []Field{f}, askNothing); err != nil && !errors.Is(err, ErrNeedsPerson) {
			return err
		}
	}
	if err := plugin.Logout(ctx, attempt); err != nil {
		return attempt.redacted(err)
	}
	return nil
}

// Purge forgets the tokens of the session's identities that match, without
// revoking them, and returns them.
func (s *Session) Purge(ctx context.Context, match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	accounts, err := s.known(ctx)
	var all []*cache.Entry
	for _, a := range accounts {
		removed, purgeErr := a.purge("purge", match)
		all, err = append(all, removed...), cmp.Or(err, purgeErr)
	}
	return all, err
}

func (a *account) purge(event string, match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	a.vault.forget(match)
	if a.vault.disk == nil {
		return nil, nil
	}
	removed, err := a.vault.disk.Remove(match)
	a.session.auditEntries(event, removed)
	return removed, err
}
