package cli

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// A cachedToken describes an entry, without its token.
type cachedToken struct {
	cache.Labels
	Expires time.Time `json:"expires_at"`
	State   string    `json:"state"`

	// shownScope tells projects of one name apart.
	shownScope string
}

// describeState is for tables. JSON keeps the released word, "sealed".
func (t cachedToken) describeState() string {
	if t.State == "sealed" {
		return "encrypted"
	}
	return t.State
}

func cachedTokens(entries []*cache.Entry) []cachedToken {
	tokens := make([]cachedToken, len(entries))
	projects, idsOf := make([]auth.Owned, len(entries)), map[[2]string]map[string]bool{}
	for i, e := range entries {
		projects[i] = summaryOf(e).Project
		name := [2]string{e.Labels.AuthURL, projects[i].Name}
		if idsOf[name] == nil {
			idsOf[name] = map[string]bool{}
		}
		idsOf[name][projects[i].ID] = true
	}
	for i, e := range entries {
		tokens[i] = cachedToken{e.Labels, e.Expires, "live", e.Labels.Scope}
		if len(idsOf[[2]string{e.Labels.AuthURL, projects[i].Name}]) > 1 {
			tokens[i].shownScope = inDomain(e.Labels.Scope, projects[i])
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
	slices.SortFunc(tokens, func(a, b cachedToken) int {
		return cmp.Or(cmp.Compare(a.Cloud, b.Cloud), cmp.Compare(a.User, b.User), cmp.Compare(a.shownScope, b.shownScope), cmp.Compare(a.State, b.State))
	})
	return tokens
}

func (a *app) printEntries(entries []*cache.Entry) error {
	return output.List(a.flags.format, a.Stdout, cachedTokens(entries), "CLOUD|USER|SCOPE|METHOD|STATE|EXPIRES", func(t cachedToken) []string {
		return []string{t.Cloud, t.User, t.shownScope, t.Method, t.describeState(), describeExpiry(t.Expires)}
	})
}

// eachBucket gathers what visit returns for every identity. One that fails does not stop the rest.
func eachBucket(visit func(*cache.Bucket) ([]*cache.Entry, error)) ([]*cache.Entry, error) {
	buckets, err := auth.OpenCache("").Buckets()
	var all []*cache.Entry
	for _, bucket := range buckets {
		entries, visitErr := visit(bucket)
		all, err = append(all, entries...), cmp.Or(err, visitErr)
	}
	return all, err
}

func (a *app) cacheListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the cached tokens of every cloud", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			entries, err := eachBucket((*cache.Bucket).List)
			if len(entries) == 0 && err == nil && a.flags.format == output.Table {
				a.notify("nothing is cached")
			}
			return cmp.Or(a.printEntries(entries), err)
		},
	}
}

func (a *app) cachePurgeCommand() *cobra.Command {
	var all, onlyExpired bool
	cmd := &cobra.Command{
		Use: "purge", Short: "Forget cached tokens, without revoking them", Args: cobra.NoArgs,
		Long: "Forgets the tokens of the selected cloud's identity. With no cloud selected, or with --all, it forgets all tokens.\nIt makes no request, so the tokens stay valid: `auth logout` revokes them.",
		Example: `  osc --os-cloud prod cache purge
  osc cache purge --all --expired`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			removed, err := a.purge(cmd.Context(), all, onlyExpired)
			if err != nil && len(removed) == 0 {
				return err
			}
			err = cmp.Or(a.printEntries(removed), err)
			a.notify("removed " + plural(len(removed), "token"))
			return err
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "purge every identity")
	cmd.Flags().BoolVar(&onlyExpired, "expired", false, "purge only the tokens that have expired")
	return cmd
}

func (a *app) purge(ctx context.Context, all, onlyExpired bool) ([]*cache.Entry, error) {
	match := func(e *cache.Entry) bool { return !onlyExpired || e.Expired() }
	a.ignoreDefault = true
	// A broken configuration must not keep anyone from clearing everything.
	if err := a.goOffline(); err != nil && !all {
		return nil, err
	}
	if !all {
		if name, _ := a.config.Selected(a.selection); name != "" {
			cloud, err := a.cloud(ctx)
			if err != nil {
				return nil, err
			}
			session, err := a.cacheSession(cloud)
			if err != nil {
				return nil, err
			}
			return session.Purge(ctx, match)
		}
	}
	removed, err := a.purgeEverywhere(match)
	if err != nil || onlyExpired {
		return removed, err
	}
	facts, err := new(cache.Store).ForgetSites()
	if facts > 0 {
		a.notifyf("removed %s about servers", plural(facts, "fetched fact"))
	}
	return removed, err
}

func (a *app) purgeEverywhere(match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	removed, err := eachBucket(func(b *cache.Bucket) ([]*cache.Entry, error) { return b.Remove(match) })
	if policy := a.globalCachePolicy(); !policy.Disabled && !policy.NoAudit {
		_ = new(cache.Store).Record(cache.EventsOf("purge", removed)...) // a log that cannot be written is not an error
	}
	return removed, err
}

// globalCachePolicy returns the cache settings that hold when no cloud is chosen.
func (a *app) globalCachePolicy() cloudconfig.CachePolicy {
	var policy cloudconfig.CachePolicy
	if a.config != nil {
		policy, _ = a.config.CachePolicy()
	}
	policy.Disabled = policy.Disabled || a.flags.noCache
	return policy
}
