package auth

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
)

// An identity's grants are one entry: the current one as its token and summary, and as its body those
// that later logins replaced. They are kept until the logout, since revoking one may end its successor too.

const (
	// grantLifetime is when unused grants are removed from the cache. Their issuer decides when they really end.
	grantLifetime = 365 * 24 * time.Hour
	maxReplaced   = 100
	// noGrant is the token of an entry that has only replaced grants. With no summary, no release takes it for one.
	noGrant = "none"
)

// A heldGrant is a stored grant, with its user.
type heldGrant struct {
	Grant
	user Owned
}

func (h heldGrant) belongsTo(a *account) bool { return h.Secret != "" && owns(a, &Token{User: h.user}) }

// A storedGrant is how one is written. The current one's summary has no token.
type storedGrant struct {
	Token  string `json:"token,omitempty"`
	Issuer string `json:"issuer"`
	User   string `json:"user"`
	UserID string `json:"user_id"`
}

func (s storedGrant) held() heldGrant {
	return heldGrant{Grant{s.Token, s.Issuer}, Owned{ID: s.UserID, Name: s.User}}
}

// grantsIn returns nothing for an entry that is missing or unreadable.
func grantsIn(e *cache.Entry) (current heldGrant, replaced []heldGrant) {
	if e == nil {
		return current, nil
	}
	if summary := (storedGrant{Token: e.Token}); json.Unmarshal(e.Summary, &summary) == nil {
		current = summary.held()
	}
	var stored []storedGrant
	_ = json.Unmarshal(e.Body, &stored) // earlier releases wrote none
	for _, s := range stored {
		replaced = append(replaced, s.held())
	}
	return current, replaced
}

func storeGrants(a *account, w *tokenstore.Writer, current heldGrant, replaced []heldGrant) {
	if current.Secret == "" && len(replaced) == 0 {
		w.SetRefresh(nil)
		return
	}
	e := &cache.Entry{Token: noGrant, Obtained: a.now(), Expires: a.now().Add(grantLifetime), Labels: a.labels()}
	var stored []storedGrant
	for _, h := range replaced[max(0, len(replaced)-maxReplaced):] {
		stored, e.Labels.User = append(stored, storedGrant{h.Secret, h.Issuer, h.user.Name, h.user.ID}), h.user.Name
	}
	e.Body, _ = json.Marshal(stored) // strings cannot fail
	if current.Secret != "" {
		e.Token, e.Labels.User = current.Secret, current.user.Name
		e.Summary, _ = json.Marshal(storedGrant{"", current.Issuer, current.user.Name, current.user.ID})
	}
	w.SetRefresh(e)
}

// usableGrants returns the account's entry, or nil unless the current grant in it may be used.
func usableGrants(a *account) *cache.Entry {
	if _, ok := a.plugin.(Refresher); !ok || a.cloud.Cache.NoRefresh {
		return nil
	}
	e, mustBeSealed := a.tokens.Refresh(), a.cloud.Cache.Encrypt && !a.cloud.Cache.Disabled
	if current, _ := grantsIn(e); !current.belongsTo(a) || mustBeSealed && !e.Sealed {
		return nil
	}
	return e
}

// replaceGrant follows a login. Even if that gave no grant, the old one goes out of use, since it may be another person's.
func replaceGrant(ctx context.Context, l login, next heldGrant) {
	if _, ok := l.plugin.(Refresher); !ok {
		return
	}
	old, replaced := grantsIn(l.tokens.Refresh())
	replaced = slices.DeleteFunc(append(replaced, old), func(h heldGrant) bool { return h.Secret == "" || h.Secret == next.Secret })
	if l.cloud.Cache.NoRefresh { // none may be kept, so none can wait for the logout
		for _, held := range replaced {
			if err := revokeGrant(ctx, l.account, held); err != nil {
				l.warnf("the refresh token was forgotten, but not revoked: %v", err)
			}
		}
		next, replaced = heldGrant{}, nil
	}
	storeGrants(l.account, l.writer, next, replaced)
}
