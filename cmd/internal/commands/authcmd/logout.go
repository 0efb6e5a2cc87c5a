package authcmd

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/cached"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) LogoutCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use: "logout", Short: "Revoke and forget your tokens", Args: cobra.NoArgs,
		Long: "Revokes the tokens that osc got for your login to this cloud, and forgets them and a remembered password.\n" +
			"It fails if one stays valid, and says what would end it. Offline it still forgets them, and exits 5.\n" +
			"After a fault on this machine, such as a missing cacert, it keeps them for another try.",
		Example: `  osc auth logout --all`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			logOut := g.logOutOfSelected
			if all {
				logOut = g.logOutOfAll
			}
			done, err := logOut(cmd.Context())
			if cmd.Context().Err() != nil || err != nil && done == (auth.Farewell{}) {
				return err
			}
			if done.Supplied > 0 {
				g.UI.Notify("the token that you supplied was forgotten, but left valid")
			}
			if forgotten := done.NotRevoked - done.Kept; forgotten > 0 {
				g.UI.Notifyf("forgot %s, not revoked: valid until expiry", ui.Plural(forgotten, "token"))
			}
			if done.Kept > 0 {
				g.UI.Notifyf("kept %s, not revoked; once the fault is mended, run `%slogout` again", ui.Plural(done.Kept, "token"), strings.TrimSuffix(g.UI.Login().Command, "login"))
			}
			return cmp.Or(err, g.UI.Print(done, [][]string{{"revoked " + ui.Plural(done.Revoked, "token")}}))
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "log out of every cloud, and list any cached login that is left")
	return cmd
}

func (g *Group) logOutOfSelected(ctx context.Context) (auth.Farewell, error) {
	t, err := g.Targets.Target()
	if err != nil {
		return auth.Farewell{}, err
	}
	t, cloud, err := g.Clouds.Resolve(ctx, t)
	if err != nil {
		return auth.Farewell{}, err
	}
	g.Clouds.AimHints(t, cloud)
	session, err := g.Clouds.CacheSession(cloud)
	if err != nil {
		return auth.Farewell{}, err
	}
	g.noteIfAgentCanLogIn(ctx, session, agentlink.Running(ctx))
	done, err := session.Logout(ctx)
	if others := loginsOfOtherTokens(cloud); len(others) > 0 && cloud.Setting("access_token_source").Value == "" {
		g.UI.Notifyf("%s of cloud %s will remain valid, from logins with another access token; `%s logout --all` revokes them", ui.Plural(len(others), "other token"), cloud.Name, g.UI.Name)
	}
	if cloud.Cache.Disabled && err == nil && done == (auth.Farewell{}) {
		g.UI.Notify("the cache is off, so osc kept no token to revoke; those that it gave out stay valid until they expire")
	}
	return done, err
}

// logOutOfAll goes on after a cloud that fails. It exits as the first failure would.
func (g *Group) logOutOfAll(ctx context.Context) (total auth.Farewell, failure error) {
	g.UI.Terminal.Disable()
	t, err := g.Targets.Target()
	if err != nil {
		return total, err
	}
	if err := memory().ForgetAll(); err != nil {
		failure = ui.ExitStatus(g.UI.Report(err))
	}
	var done []cache.Key
	running := agentlink.Running(ctx)
	clouds := everyCloud(ctx, t)
	for _, cloud := range clouds {
		session, err := g.Clouds.CacheSession(cloud)
		if err != nil {
			continue // its tokens, if it has any, are named below
		}
		identity, err := session.Identity(ctx)
		if err != nil || len(session.Methods()) == 1 && slices.Contains(done, identity) {
			continue
		}
		g.noteIfAgentCanLogIn(ctx, session, running)
		farewell, err := session.Logout(ctx)
		total.Revoked, total.Supplied = total.Revoked+farewell.Revoked, total.Supplied+farewell.Supplied
		total.NotRevoked += farewell.NotRevoked - farewell.Kept // another cloud may yet reach those that were kept
		if err != nil {
			failure = cmp.Or(failure, g.UI.ReportIn(cloud.Name, err))
		} else {
			done = append(done, identity)
		}
	}
	for _, cloud := range clouds {
		revoked, err := g.revokeLoginsOfOtherTokens(ctx, cloud)
		if total.Revoked += revoked; err != nil {
			failure = cmp.Or(failure, g.UI.ReportIn(cloud.Name, err))
		}
	}
	left, err := g.reportLiveTokens()
	total.NotRevoked, total.Kept = total.NotRevoked+left, left
	if left > 0 {
		err = ui.ExitStatus(ui.ExitFailure)
	}
	return total, cmp.Or(failure, err)
}

// everyCloud returns the selected cloud, and each one of the files in each of its regions, if it resolves.
func everyCloud(ctx context.Context, t target.Target) []*cloudconfig.Cloud {
	var clouds []*cloudconfig.Cloud
	add := func(cloud *cloudconfig.Cloud, err error) []string {
		if err != nil {
			return nil
		}
		clouds = append(clouds, cloud)
		return cloud.Regions
	}
	config := t.Config()
	add(t.OfflineCloud(ctx))
	add(config.Cloud(ctx, cloudconfig.Selection{FromEnv: true, Profiles: &cache.Store{}, Offline: true}))
	for _, name := range config.Names() {
		for _, region := range add(target.Configured(ctx, config, name)) {
			add(target.Configured(ctx, config, name, cloudconfig.Setting{Key: "region_name", Value: region}))
		}
	}
	return clouds
}

// reportLiveTokens names the logins that are still cached, and counts their tokens.
func (g *Group) reportLiveTokens() (int, error) {
	entries, err := cached.EachBucket(func(b *cache.Bucket) ([]*cache.Entry, error) {
		entries, err := b.List()
		if refresh := b.Refresh(); refresh != nil {
			entries = append(entries, refresh)
		}
		return entries, err
	})
	entries = slices.DeleteFunc(entries, func(e *cache.Entry) bool { return e.Expired() || e.Supplied })
	var logins []string
	for _, e := range entries {
		if e.Token == "" {
			logins = append(logins, "an encrypted login")
		} else {
			logins = append(logins, e.Labels.User+" at "+e.Labels.Cloud+" ("+e.Labels.AuthURL+")")
		}
	}
	slices.Sort(logins)
	for _, login := range slices.Compact(logins) {
		g.UI.Notifyf("still logged in, since no configured cloud could log out of it: %s", login)
	}
	return len(entries), err
}
