// Package cached looks at the cached tokens, for the commands that list or remove them.
package cached

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// A Token describes an entry, without its token.
type Token struct {
	cache.Labels
	Expires time.Time `json:"expires_at"`
	State   string    `json:"state"`

	// ShownScope tells projects of one name apart.
	ShownScope string `json:"-"`
}

// ShownState is for tables. JSON keeps the released word, "sealed".
func (t Token) ShownState() string {
	if t.State == "sealed" {
		return "encrypted"
	}
	return t.State
}

// Tokens describes entries, sorted by cloud, user and scope.
func Tokens(entries []*cache.Entry) []Token {
	tokens := make([]Token, len(entries))
	projects, idsOf := make([]auth.Owned, len(entries)), map[[2]string]map[string]bool{}
	for i, e := range entries {
		projects[i] = Summary(e).Project
		name := [2]string{e.Labels.AuthURL, projects[i].Name}
		if idsOf[name] == nil {
			idsOf[name] = map[string]bool{}
		}
		idsOf[name][projects[i].ID] = true
	}
	for i, e := range entries {
		tokens[i] = Token{e.Labels, e.Expires, "live", e.Labels.Scope}
		if len(idsOf[[2]string{e.Labels.AuthURL, projects[i].Name}]) > 1 {
			tokens[i].ShownScope = InDomain(e.Labels.Scope, projects[i])
		}
		switch {
		case e.Expired():
			tokens[i].State = "expired"
		case e.Token == "":
			tokens[i].State = "sealed"
		case e.Retired:
			tokens[i].State = "replaced"
		}
	}
	slices.SortFunc(tokens, func(a, b Token) int {
		return cmp.Or(cmp.Compare(a.Cloud, b.Cloud), cmp.Compare(a.User, b.User), cmp.Compare(a.ShownScope, b.ShownScope), cmp.Compare(a.State, b.State))
	})
	return tokens
}

// EachBucket gathers what visit returns for every identity. One that fails does not stop the rest.
func EachBucket(visit func(*cache.Bucket) ([]*cache.Entry, error)) ([]*cache.Entry, error) {
	buckets, err := auth.OpenCache("").Buckets()
	var all []*cache.Entry
	for _, bucket := range buckets {
		entries, visitErr := visit(bucket)
		all, err = append(all, entries...), cmp.Or(err, visitErr)
	}
	return all, err
}

// Summary returns what an entry's token grants, or nothing if it is encrypted.
func Summary(e *cache.Entry) (t auth.Token) {
	_ = json.Unmarshal(e.Summary, &t)
	return t
}

// Entries returns those of a session's identity.
func Entries(ctx context.Context, session *auth.Session) []*cache.Entry {
	if status, _ := session.Status(ctx, auth.Request{}); status != nil {
		return status.Entries
	}
	return nil
}

// InDomain adds a project's domain to its description.
func InDomain(scope string, project auth.Owned) string {
	return fmt.Sprintf("%s (%s)", scope, project.Domain)
}

// Purge forgets the tokens of every identity that match. policy says whether to log that.
func Purge(policy cloudconfig.CachePolicy, match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	removed, err := EachBucket(func(b *cache.Bucket) ([]*cache.Entry, error) { return b.Remove(match) })
	if !policy.Disabled && !policy.NoAudit {
		_ = new(cache.Store).Record(cache.EventsOf("purge", removed)...) // a log that cannot be written is not an error
	}
	return removed, err
}
