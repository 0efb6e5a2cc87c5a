package auth

import (
	"testing"
	"time"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

func TestRemoteTokenServesOnlyWhoeverIsSignedInLocally(t *testing.T) {
	holding := func(plugin Plugin, token *Token) *account {
		a := newAccount(newEnvironment(&cloudconfig.Cloud{}, Options{CacheDir: t.TempDir()}, time.Now), plugin, true)
		a.tokens = &tokenstore.Store{Now: time.Now}
		w, err := a.tokens.Open(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer w.Close()
		token.ID, token.obtained, token.Expires = "token", time.Now(), time.Now().Add(time.Hour)
		w.PutLogin(token.entry(cache.Labels{}), []cache.Key{unscopedKey()}, func(*cache.Entry) bool { return false })
		return a
	}
	for signedIn, isServed := range map[string]bool{"alice": true, "dora": false} {
		remote := &remoteLogin{}
		remote.localAccount.Store(holding(remote, &Token{User: Owned{ID: signedIn}}))
		l := newLookup(holding(remote, &Token{localUser: "alice"}), Request{Scope: &cloudconfig.Scope{Unscoped: true}})
		if l.hasNewToken() != isServed {
			t.Errorf("alice's remote token serves %s: %v", signedIn, !isServed)
		}
	}
}
