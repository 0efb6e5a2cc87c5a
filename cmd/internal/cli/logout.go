package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

func (a *app) logoutCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use: "logout", Short: "Revoke and forget your tokens", Args: cobra.NoArgs,
		Long: "Revokes every live token that osc obtained for this cloud's identity, and forgets them.\n" +
			"It fails if one stays valid, and says what would end it. Offline it still forgets them, and exits 5.\n" +
			"After a fault on this machine, such as a missing cacert, it keeps them for another try.",
		Example: `  osc auth logout --all`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			logOut := a.logOutOfSelected
			if all {
				logOut = a.logOutOfAll
			}
			done, err := logOut(cmd.Context())
			if cmd.Context().Err() != nil || err != nil && done == (auth.Farewell{}) {
				return err
			}
			if done.Supplied > 0 {
				a.notify("the token that you supplied was forgotten, but left valid")
			}
			if forgotten := done.NotRevoked - done.Kept; forgotten > 0 {
				a.notifyf("forgot %s, not revoked: valid until expiry", plural(forgotten, "token"))
			}
			if done.Kept > 0 {
				a.notifyf("kept %s, not revoked: fix the fault, and log out again", plural(done.Kept, "token"))
			}
			return cmp.Or(err, a.flags.format.Print(a.Stdout, done, [][]string{{"revoked " + plural(done.Revoked, "token")}}))
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "log out of every cloud, and list any cached login that is left")
	return cmd
}

func (a *app) logOutOfSelected(ctx context.Context) (auth.Farewell, error) {
	cloud, err := a.cloud(ctx)
	if err != nil {
		return auth.Farewell{}, err
	}
	session, err := a.cacheSession(cloud)
	if err != nil {
		return auth.Farewell{}, err
	}
	a.noteIfAgentCanLogIn(ctx, session, runningAgent(ctx))
	done, err := session.Logout(ctx)
	if cloud.Cache.Disabled && err == nil && done == (auth.Farewell{}) {
		a.notify("the cache is off, so osc kept no token to revoke; those that it gave out stay valid until they expire")
	}
	return done, err
}

// logOutOfAll goes on after a cloud that fails. It exits as the first failure would.
func (a *app) logOutOfAll(ctx context.Context) (total auth.Farewell, failure error) {
	a.terminal.Disable()
	if err := a.goOffline(); err != nil {
		return total, err
	}
	var done []cache.Key
	running := runningAgent(ctx)
	for _, cloud := range a.everyCloud(ctx) {
		session, err := a.cacheSession(cloud)
		if err != nil {
			continue // its tokens, if it has any, are named below
		}
		identity, err := session.Identity(ctx)
		if err != nil || len(session.Methods()) == 1 && slices.Contains(done, identity) {
			continue
		}
		a.noteIfAgentCanLogIn(ctx, session, running)
		farewell, err := session.Logout(ctx)
		total.Revoked, total.Supplied = total.Revoked+farewell.Revoked, total.Supplied+farewell.Supplied
		total.NotRevoked += farewell.NotRevoked - farewell.Kept // another cloud may yet reach those that were kept
		if err != nil {
			a.notifyf("cloud %s:", cloud.Name)
			failure = cmp.Or[error](failure, exitStatus(a.report(err)))
		} else {
			done = append(done, identity)
		}
	}
	left, err := a.reportLiveTokens()
	total.NotRevoked, total.Kept = total.NotRevoked+left, left
	if left > 0 {
		err = exitStatus(exitFailure)
	}
	return total, cmp.Or(failure, err)
}

// everyCloud returns the selected cloud, and each one of the files in each of its regions, if it resolves.
func (a *app) everyCloud(ctx context.Context) []*cloudconfig.Cloud {
	var clouds []*cloudconfig.Cloud
	add := func(sel cloudconfig.Selection) []string {
		sel.Profiles, sel.Offline = a.selection.Profiles, true
		cloud, err := a.config.Cloud(ctx, sel)
		if err != nil {
			return nil
		}
		clouds = append(clouds, cloud)
		return cloud.Regions
	}
	add(a.selection)
	add(cloudconfig.Selection{FromEnv: true})
	for _, name := range a.config.Names() {
		for _, region := range add(cloudconfig.Selection{Name: name}) {
			add(cloudconfig.Selection{Name: name, Overrides: []cloudconfig.Setting{{Key: "region_name", Value: region}}})
		}
	}
	return clouds
}

// reportLiveTokens names the logins that are still cached, and counts their tokens.
func (a *app) reportLiveTokens() (int, error) {
	entries, err := eachBucket(func(b *cache.Bucket) ([]*cache.Entry, error) {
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
		a.notifyf("still logged in, since no configured cloud could log out of it: %s", login)
	}
	return len(entries), err
}
