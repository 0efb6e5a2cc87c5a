package authcmd

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cached"
)

// loginsOfOtherTokens returns a cloud's live tokens that came from an access token. Each access token is an identity of
// its own, so no session reaches those of an earlier one.
func loginsOfOtherTokens(cloud *cloudconfig.Cloud) []*cache.Entry {
	entries, _ := cached.EachBucket((*cache.Bucket).List) // `logout --all` reports a cache that cannot be read
	return slices.DeleteFunc(entries, func(e *cache.Entry) bool {
		isFromToken := e.Labels.Method == "oidcaccesstoken" || e.Labels.Method == "v4jwt"
		return e.Expired() || !isFromToken || e.Labels.Cloud != cloud.Name || e.Labels.AuthURL != cloud.AuthURL
	})
}

// revokeLoginsOfOtherTokens stops at the first failure, and forgets only what is dead.
func (g *Group) revokeLoginsOfOtherTokens(ctx context.Context, cloud *cloudconfig.Cloud) (revoked int, _ error) {
	for _, e := range loginsOfOtherTokens(cloud) {
		if err := revoke(ctx, *cloud, e.Token); err != nil {
			return revoked, err
		}
		if _, err := cached.Purge(cloud.Cache, func(other *cache.Entry) bool { return other.Token == e.Token }); err != nil {
			return revoked, err
		}
		revoked++
	}
	return revoked, nil
}

// revoke logs in to a session in memory with the token, and out again.
func revoke(ctx context.Context, cloud cloudconfig.Cloud, token string) error {
	cloud.AuthTypes, cloud.Scope, cloud.Cache.Disabled = []string{"adopted"}, cloudconfig.Scope{}, true
	session, err := auth.NewSession(&cloud, auth.Options{Plugins: []auth.Plugin{adopted(token)}})
	if err == nil {
		_, err = session.Token(ctx)
	}
	switch {
	case errors.Is(err, auth.ErrTokenRejected) && !strings.Contains(err.Error(), "disabled"):
		return nil
	case err == nil:
		_, err = session.Logout(ctx)
	}
	return err
}

// An adopted token is a method that has no other.
type adopted string

func (adopted) Describe() auth.Method { return auth.Method{Name: "adopted", Scoping: auth.Fixed} }

func (token adopted) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return a.Validate(ctx, string(token))
}
