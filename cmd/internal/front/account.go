package front

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
)

// maxWrongSecrets bounds the guesses at the user's own secrets, should a cloud's address get out.
const maxWrongSecrets = 10

type digest = [sha256.Size]byte

// An account is one login, which several clouds may share. Its session remembers which secrets were refused.
type account struct {
	mu      sync.Mutex
	session *auth.Session // nil until it is needed again
	// wasRefused is true from a refusal until the next token.
	wasRefused   bool
	userID       string
	refreshers   map[cloudconfig.Scope]*refresher
	handedOut    map[digest]time.Time // each token's expiry
	wrongSecrets int
}

func newAccount() *account {
	return &account{refreshers: map[cloudconfig.Scope]*refresher{}, handedOut: map[digest]time.Time{}}
}

// loginOf is the same for two clouds if a session of one can serve the other.
func loginOf(session *auth.Session) digest {
	cloud := session.Cloud()
	parts := []any{cloud.AuthURL, cloud.TLS, cloud.Timeout, cloud.Cache}
	for _, path := range FilesOf(cloud) { // a session reads them once
		data, _ := os.ReadFile(path)
		parts = append(parts, sha256.Sum256(data))
	}
	if local := cloud.Local(); local != nil {
		parts = append(parts, local.Scope)
	}
	keys := []string{"service_provider", "password", "passcode", "totp_seed"} // any method may go on to these factors
	for _, method := range session.Methods() {
		if parts = append(parts, method.Name); method.Scoping == auth.Fixed {
			parts = append(parts, cloud.Scope)
		}
		for _, f := range method.Fields {
			keys = append(keys, f.Name)
		}
	}
	for _, key := range keys {
		parts = append(parts, cloud.Setting(key).Value)
	}
	return sha256.Sum256(fmt.Appendf(nil, "%#v", parts))
}

// FilesOf returns those that a login to a cloud depends on, other than its configuration.
func FilesOf(cloud *cloudconfig.Cloud) (paths []string) {
	for _, setting := range []string{cloud.TLS.CACert, cloud.TLS.Cert, cloud.TLS.Key, cloud.TLS.Bundle} {
		if setting == "" || cloudconfig.IsPEMText(setting) || cloudconfig.IsKeyText(setting) {
			continue
		}
		paths = append(paths, environ.Absolute(setting))
		inFolder, _ := os.ReadDir(setting) // cacert may be one
		for _, file := range inFolder {
			paths = append(paths, environ.Absolute(filepath.Join(setting, file.Name())))
		}
	}
	return paths
}

// sessionOr returns the account's session, which is the spare one if it has none.
func (a *account) sessionOr(spare *auth.Session) *auth.Session {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.session == nil {
		a.session = spare
	}
	return a.session
}

// Forgive forgets that an identity's secrets were refused, since a person has now logged in as it.
func (f *Front) Forgive(ctx context.Context, identity cache.Key) {
	f.mu.Lock()
	accounts := slices.Collect(maps.Values(f.accounts))
	f.mu.Unlock()
	for _, a := range accounts {
		a.forgive(ctx, identity)
	}
}

func (a *account) forgive(ctx context.Context, identity cache.Key) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.session == nil || a.session.Cloud().Cache.Disabled && !a.wasRefused { // with the cache off, it holds the only token
		return
	}
	if ours, err := a.session.Identity(ctx); err == nil && ours == identity {
		a.session, a.wasRefused = nil, false
		clear(a.refreshers)
	}
}

func (a *account) hasHadToken() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.userID != ""
}

func (a *account) refresherFor(scope cloudconfig.Scope, now func() time.Time) *refresher {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.refreshers[scope] == nil {
		a.refreshers[scope] = &refresher{now: now}
	}
	return a.refreshers[scope]
}

// token returns a good token for a scope. Unless mayChange is set, it is for the same user as the first.
func (a *account) token(ctx context.Context, session *auth.Session, r *refresher, scope *cloudconfig.Scope, mayChange bool) (*auth.Token, error) {
	t, err := r.current(ctx, session, scope, mayChange)
	a.mu.Lock()
	defer a.mu.Unlock()
	_, isScopeRefused := errors.AsType[*auth.ScopeError](err)
	switch {
	case errors.Is(err, auth.ErrRefused) && !isScopeRefused:
		a.wasRefused = true
	case errors.Is(err, auth.ErrNeedsPerson) && !a.wasRefused:
		a.session = nil // it would remember a locked keyring, which the person may now unlock
	}
	if err != nil {
		return nil, err
	}
	if a.userID != "" && a.userID != t.User.ID && !mayChange {
		return nil, errChanged
	}
	a.userID, a.wasRefused = t.User.ID, false
	return t, nil
}

// handOut notes a token, so that a tool may log in with it in turn.
func (a *account) handOut(t *auth.Token, now time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	maps.DeleteFunc(a.handedOut, func(_ digest, expires time.Time) bool { return now.Sub(expires) > 24*time.Hour })
	a.handedOut[sha256.Sum256([]byte(t.ID))] = t.Expires
}

// admits reports whether a secret is a token that was handed out, or one of the user's own.
func (a *account) admits(secret string, own []string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if _, ok := a.handedOut[sha256.Sum256([]byte(secret))]; ok {
		return true
	}
	if a.wrongSecrets < maxWrongSecrets && slices.ContainsFunc(own, func(s string) bool { return same(secret, s) }) {
		return true
	}
	a.wrongSecrets++
	return false
}
