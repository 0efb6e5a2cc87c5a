package cachecmd

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/cached"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) printEntries(entries []*cache.Entry) error {
	return output.List(g.UI.Format, g.UI.Stdout, cached.Tokens(entries), "CLOUD|USER|SCOPE|METHOD|STATE|EXPIRES", func(t cached.Token) []string {
		return []string{t.Cloud, t.User, t.ShownScope, t.Method, t.ShownState(), describe.Expiry(t.Expires)}
	})
}

func (g *Group) ListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the cached tokens of every cloud", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			entries, err := cached.EachBucket((*cache.Bucket).List)
			if len(entries) == 0 && err == nil && g.UI.Format == output.Table {
				g.UI.Notify("nothing is cached")
			}
			return cmp.Or(g.printEntries(entries), err)
		},
	}
}

func (g *Group) PurgeCommand() *cobra.Command {
	var all, onlyExpired bool
	cmd := &cobra.Command{
		Use: "purge", Short: "Forget cached tokens, without revoking them", Args: cobra.NoArgs,
		Long: "Forgets the tokens of the cloud that --os-cloud or the OS_* variables name. Otherwise it forgets every cloud's, even where `osc use` has stored a default.\nIt makes no request, so the tokens stay valid: `auth logout` revokes them.",
		Example: `  osc --os-cloud prod cache purge
  osc cache purge --all --expired`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			removed, err := g.purge(cmd.Context(), all, onlyExpired)
			if err != nil && len(removed) == 0 {
				return err
			}
			err = cmp.Or(g.printEntries(removed), err)
			g.UI.Notify("removed " + ui.Plural(len(removed), "token"))
			return err
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "forget the tokens of every cloud")
	cmd.Flags().BoolVar(&onlyExpired, "expired", false, "purge only the tokens that have expired")
	return cmd
}

func (g *Group) purge(ctx context.Context, all, onlyExpired bool) ([]*cache.Entry, error) {
	match := func(e *cache.Entry) bool { return !onlyExpired || e.Expired() }
	if !all { // a broken configuration must not keep anyone from clearing everything
		t, err := g.Targets.Afresh(target.Argument{}).Target()
		if err != nil {
			return nil, err
		}
		if name, _ := t.Selected(); name != "" {
			cloud, err := t.OfflineCloud(ctx)
			if err != nil {
				return nil, err
			}
			session, err := g.Clouds.CacheSession(cloud)
			if err != nil {
				return nil, err
			}
			return session.Purge(ctx, match)
		}
	}
	removed, err := cached.Purge(g.Targets.CachePolicy(), match)
	if err != nil || onlyExpired {
		return removed, err
	}
	facts, err := new(cache.Store).ForgetSites()
	if facts > 0 {
		g.UI.Notifyf("removed %s about servers", ui.Plural(facts, "fetched fact"))
	}
	return removed, err
}
