package auth

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cloudconfig"
)

// A remoteLogin is the method of a cloud with a service_provider: the local Keystone vouches for the
// user at the remote one. It cannot be a plugin, because it needs a second session.
type remoteLogin struct {
	local    *Session
	provider string
	// address is the remote Keystone's, once a login has told it.
	address atomic.Pointer[string]
	// localAccount is the one that Identify last found.
	localAccount atomic.Pointer[account]
}

func newRemoteSession(s *Session) (*Session, error) {
	local := *s.env.cloud.Local()
	local.Cache, local.Warnings = s.env.cloud.Cache, nil
	var err error
	if s.local, err = NewSession(&local, s.env.opts); err != nil {
		return nil, err
	}
	remote := &remoteLogin{local: s.local, provider: s.env.configured("service_provider")}
	s.accounts = []*account{newAccount(s.env, remote, true)}
	s.env.keystone.Locate = func() string { return remote.locate(s.lastAccounts()[0]) }
	return s, nil
}

// locate returns the remote Keystone's address: from a login, or else from a cached token.
func (r *remoteLogin) locate(a *account) string {
	if known := r.address.Load(); known != nil {
		return *known
	}
	if !a.isIdentified.Load() {
		return ""
	}
	for _, e := range a.tokens.All() {
		if e.Labels.AuthURL != "" && !e.Expired() {
			r.address.CompareAndSwap(nil, &e.Labels.AuthURL)
			return e.Labels.AuthURL
		}
	}
	return ""
}

func (*remoteLogin) Describe() Method { return Method{Name: "k2k"} }

// Identify includes the local scope, since the remote mapping may depend on its project and roles.
func (r *remoteLogin) Identify(ctx context.Context, _ *Attempt) (Values, error) {
	local := firstApplicable(ctx, r.local.currentAccounts(ctx))
	if err := local.identify(ctx); err != nil {
		return nil, err
	}
	r.localAccount.Store(local)
	return Values{
		"service_provider": r.provider, "username": local.name(),
		"local_identity": string(local.identity), "local_scope": string(scopeKey(local.cloud.Scope)),
	}, nil
}

// localUser returns the id of whoever last logged in locally, or "". It is not part of
// the identity, because anyone may sign in at a browser, and only their token says who did.
func (r *remoteLogin) localUser() string {
	local := r.localAccount.Load()
	if local == nil || local.cloud.Scope.TrustID != "" { // a trust may stand for another user than its trustee
		return ""
	}
	return cmp.Or(tokenInEntry(local.tokens.Get(unscopedKey())), &Token{}).User.ID
}

func (r *remoteLogin) Login(ctx context.Context, a *Attempt) (*Token, error) {
	var provider keystone.ServiceProvider
	var assertion []byte
	var localUser string
	err := r.local.WithToken(ctx, Request{Renew: a.renew}, func(t *Token) (err error) {
		localUser = t.User.ID
		if provider, err = r.findProvider(ctx, t); err == nil {
			assertion, err = provider.Assertion(ctx, r.local.env.keystone, t.ID)
		}
		return publicError(err)
	})
	if scope, ok := errors.AsType[*ScopeError](err); ok { // its hints would suggest flags, but those choose the remote project
		return nil, errorf(ErrRefused, "at the local Keystone, %v", scope).withHint("check project_name and its domain")
	} else if err != nil {
		return nil, err
	}
	address, ok := provider.AuthURL()
	if !ok {
		return nil, errorf(ErrUnavailable, "the auth_url of service provider %q is not a Keystone's federated login", r.provider)
	}
	if keystone.IsExposed(provider.ConsumerURL) || keystone.IsExposed(provider.LoginURL) {
		a.Notify("warning: the service provider is reached over plain http: anyone on the way can take the login")
	}
	t, err := a.record(provider.LogIn(ctx, a.inputs.keystone, assertion, a.inputs.title()))
	if err == nil {
		t.localUser = localUser
		r.address.Store(&address)
	}
	return t, publicError(err)
}

func (r *remoteLogin) findProvider(ctx context.Context, t *Token) (keystone.ServiceProvider, error) {
	if t.Project.ID == "" {
		return keystone.ServiceProvider{}, &cloudconfig.Error{Message: "service_provider needs a project at the local Keystone too", Hint: "set project_name"}
	}
	isWanted := func(p keystone.ServiceProvider) bool { return p.ID == r.provider }
	listed := keystone.ServiceProviders(t.body)
	if !slices.ContainsFunc(listed, isWanted) { // it may be newer than the token
		fresh, err := r.local.env.keystone.Validate(ctx, t.ID)
		if err != nil {
			return keystone.ServiceProvider{}, err
		}
		listed = keystone.ServiceProviders(fresh.Body)
	}
	unknown := &cloudconfig.ChoiceError{What: "service_provider", Given: r.provider}
	for _, p := range listed {
		if unknown.Choices = append(unknown.Choices, p.ID); isWanted(p) {
			return p, nil
		}
	}
	return keystone.ServiceProvider{}, unknown
}
