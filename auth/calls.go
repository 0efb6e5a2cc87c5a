package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cache"
)

// These are a session's calls other than those that get a token.

const (
	probeLimit    = 2 * time.Second
	probeLifetime = 24 * time.Hour
)

func callIdentity(ctx context.Context, client *keystone.Client, t *Token, method, path string, in, out any) error {
	err := client.Call(ctx, t.ID, method, path, in, out)
	// To the token of a deleted credential, Keystone answers 404 and not 401.
	if wire, ok := errors.AsType[*keystone.Error](err); ok && t.CredentialID != "" && strings.HasPrefix(wire.Reason, "Could not find Application Credential: "+t.CredentialID) {
		wire.Kind = keystone.ErrDeadToken
	}
	return err
}

func listProjects(ctx context.Context, client *keystone.Client, t *Token) (enabled, disabled []Project, err error) {
	type listed struct {
		Project
		Enabled *bool
	}
	var parsed struct{ Projects []listed }
	err = callIdentity(ctx, client, t, "GET", "/auth/projects", nil, &parsed)
	slices.SortFunc(parsed.Projects, func(a, b listed) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.DomainID, b.DomainID))
	})
	for _, p := range parsed.Projects {
		if p.Enabled == nil || *p.Enabled {
			enabled = append(enabled, p.Project)
		} else {
			disabled = append(disabled, p.Project)
		}
	}
	return enabled, disabled, err
}

// rescopesScopedTokens finds out whether a server allows that. No API tells, so
// it tries once a day, and revokes the result.
func rescopesScopedTokens(ctx context.Context, e *environment, t *Token) bool {
	var policy struct {
		Allowed bool      `json:"allow_rescope_scoped_token"`
		Seen    time.Time `json:"seen"`
	}
	address, cached := e.keystone.URL()+"/auth/tokens", !e.cloud.Cache.Disabled
	if cached && json.Unmarshal(e.cache.Recall(address), &policy) == nil && e.now().Sub(policy.Seen) < probeLifetime {
		return policy.Allowed
	}
	ctx, cancel := context.WithTimeout(ctx, probeLimit)
	defer cancel()
	child, err := e.keystone.Rescope(ctx, t.ID, t.Scope(), t.Scope(), keystone.ResendNever)
	if err != nil && !errors.Is(err, keystone.ErrNotAParent) {
		return true
	}
	if err == nil && child.ID != t.ID {
		_ = e.keystone.Revoke(ctx, child.ID, "") // nobody else has seen it
	}
	policy.Allowed, policy.Seen = err == nil, e.now().UTC()
	if data, err := json.Marshal(policy); cached && err == nil {
		e.cache.Remember(address, data)
	}
	return policy.Allowed
}

// askFront serves a program under `osc run` or `exec` that may be unable to log
// in, because the cache is off or a secret was withheld from it. It returns nil
// if there is no front, or it has no such token.
func askFront(ctx context.Context, a *account, req Request, address, password string) *Token {
	if address == "" {
		return nil
	}
	type proof struct {
		Identity cache.Key `json:"identity"`
		Password string    `json:"password"`
	}
	identity := struct {
		Methods []string `json:"methods"`
		Proof   proof    `json:"osc"`
	}{[]string{"osc"}, proof{a.identity, password}}
	l, front := newLookup(a, req), a.keystone.AtFront(address)
	t, err := tokenInReply(front.LogIn(ctx, keystone.Login{Identity: identity, Scope: l.scope, Resend: keystone.ResendNever}))
	if err != nil || !l.usable(t) {
		return nil
	}
	a.tracef("reuse: the front gave token %s", t)
	return t
}
