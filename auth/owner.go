package auth

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/internal/username"
)

// ownerOf returns the configured values of the method's [Field.Owner] fields.
func ownerOf(a *account) Values {
	var owner Values
	for _, f := range a.method.Fields {
		if value := a.configured(f.Name); f.Owner && value != "" {
			if owner == nil {
				owner = Values{}
			}
			owner[f.Name] = value
		}
	}
	return owner
}

// isConfiguredUser reports whether a token is that of the cloud's user, if it
// names one. A trust may impersonate another, and was asked for by its id.
func isConfiguredUser(a *account, t *Token) bool {
	return t.TrustID != "" || username.Matches(a.configured("user_id"), a.configured("username"), t.User.ID, t.User.Name)
}

// owns reports whether a token may serve the account. Any may, unless it has an owner.
func owns(a *account, t *Token) bool { return a.otherTokens == nil || isConfiguredUser(a, t) }

// ownsEntry counts an unreadable entry as the account's, so that logout reports it.
func ownsEntry(a *account, e *cache.Entry) bool {
	if a.otherTokens == nil {
		return true
	}
	t := tokenInEntry(e)
	return t == nil || owns(a, t)
}

func hasOwnersToken(a *account, store *tokenstore.Store) bool {
	isOwners := func(e *cache.Entry) bool {
		t := tokenInEntry(e)
		return t != nil && t.TrustID == "" && owns(a, t) && t.lasts(0, a.now())
	}
	return isOwners(store.Get(unscopedKey())) || slices.ContainsFunc(store.InUse(), isOwners)
}

// describeUsers says who a token's user is, and who it was meant to be.
func describeUsers(a *account, t *Token) string {
	configured := a.cloud.Setting("user_id")
	if configured.Value == "" {
		configured = a.cloud.Setting("username")
	}
	return fmt.Sprintf("the login is %s's (domain %s), but %s names the user %q", t.userName(), t.User.Domain, configured.Source, configured.Value)
}

// warnOfSurprises warns if a token's user or project differs from the settings.
func warnOfSurprises(a *account, t *Token, inConfiguredScope bool) {
	// An identity provider may know the user by another name than Keystone does.
	provedByName := t.Provider != "" && a.who["username"] != ""
	domain := a.cloud.Setting("user_domain_name").Value
	inOtherDomain := domain != "" && a.configured("username") != "" && a.configured("user_id")+a.configured("user_domain_id")+t.Provider+t.TrustID == "" &&
		!strings.EqualFold(domain, cmp.Or(t.User.Domain.Name, domain))
	if isLocal := a.cloud.Local() == nil; isLocal && (!isConfiguredUser(a, t) && !provedByName || inOtherDomain) {
		a.warnf("%s; it came from the method %s", describeUsers(a, t), a.method.Name)
	}
	name, id := a.cloud.Setting("project_name"), a.cloud.Setting("project_id")
	if inConfiguredScope && id.Value != "" && name.Value != "" && t.Project.ID != "" && !strings.EqualFold(name.Value, t.Project.Name) {
		a.warnf("%s names the project %q, but the id at %s wins, and is that of %q", name.Source, name.Value, id.Source, t.Project.Name)
	}
}
