package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// A Session is a source of tokens for one cloud. It is safe for concurrent use.
type Session struct {
	env *environment
	// local is the session that vouches for this one at a service provider, or nil.
	local *Session

	mu       sync.Mutex
	accounts []*account // one for each method, in order
}

// Open reads the usual configuration, and returns a session for the named
// cloud. With no name it chooses as the osc command does. It works under
// `osc run` and `exec` too.
func Open(ctx context.Context, cloudName string, opts Options) (*Session, error) {
	config, err := cloudconfig.Load(cloudconfig.Options{Cloud: cloudName})
	if err != nil {
		return nil, err
	}
	cloud, err := config.Cloud(ctx, cloudconfig.Selection{Name: cloudName, Profiles: &cache.Store{Dir: opts.CacheDir}})
	if err != nil {
		return nil, err
	}
	return NewSession(cloud, opts)
}

// NewSession returns a session for a cloud, which must not be changed afterwards.
func NewSession(cloud *cloudconfig.Cloud, opts Options) (*Session, error) {
	s := &Session{env: newEnvironment(cloud, opts, time.Now)}
	if cloud.Local() != nil {
		return newRemoteSession(s)
	}
	plugins, err := choosePlugins(s.env)
	if err != nil {
		return nil, err
	}
	for i, plugin := range plugins {
		s.accounts = append(s.accounts, newAccount(s.env, plugin, i == len(plugins)-1))
		if carrier, ok := plugin.(Carrier); ok {
			useCarrier(s.env, carrier)
		}
	}
	return s, nil
}

// Cloud returns the session's cloud. With a service_provider, its AuthURL is
// the remote Keystone's once there is a token.
func (s *Session) Cloud() *cloudconfig.Cloud {
	if s.local == nil {
		return s.env.cloud
	}
	remote := *s.env.cloud
	remote.AuthURL = s.env.keystone.URL()
	return &remote
}

// Methods returns the login methods that the session tries, in order.
func (s *Session) Methods() []Method {
	accounts := cmp.Or(s.local, s).lastAccounts()
	methods := make([]Method, len(accounts))
	for i, a := range accounts {
		if methods[i] = a.method; s.local != nil {
			methods[i].Scoping = Rescoped // whatever the local token was
		}
	}
	return methods
}

// Token returns a token for the cloud's scope. Call it for each use, and keep
// no token: a cached one costs one file read.
func (s *Session) Token(ctx context.Context) (*Token, error) { return s.Get(ctx, Request{}) }

// Get returns a token for a request. It tries the cloud's methods in order
// until one applies. After a refusal it never tries another identity.
func (s *Session) Get(ctx context.Context, req Request) (*Token, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// A method that did not apply is not run again while a later one has tokens,
	// and under `osc run` the front may have a token that cannot be had here.
	front, password := s.env.cloud.Front()
	accounts := s.currentAccounts(ctx)
	if current := firstApplicable(ctx, accounts); !req.Renew && (current != accounts[0] || front != "") {
		if t, err := current.get(ctx, req, withoutLogin); !errors.Is(err, ErrNotApplicable) {
			return t, err
		}
		if t := askFront(ctx, current, req, front, password); t != nil {
			return t, nil
		}
	}
	var reasons []string
	for _, a := range accounts {
		t, err := s.getOrLogIn(ctx, a, req)
		if !errors.Is(err, ErrNotApplicable) {
			return t, err
		}
		s.env.tracef("%s does not apply: %v", a.method.Name, err)
		reasons = append(reasons, a.method.Name+": "+err.Error())
	}
	return nil, &cloudconfig.Error{Message: "no login method is applicable (" + strings.Join(reasons, "; ") + ")"}
}

// getOrLogIn asks the helper again before a later login, since the token that it gave may have ended.
func (s *Session) getOrLogIn(ctx context.Context, a *account, req Request) (*Token, error) {
	if !a.isSpent.Load() {
		return a.get(ctx, req, withLogin)
	}
	if t, err := a.get(ctx, req, withoutLogin); !errors.Is(err, ErrNotApplicable) {
		return t, err
	}
	return s.replace(a).get(ctx, req, withLogin)
}

// replace returns the account that follows one, which may be another goroutine's.
func (s *Session) replace(old *account) *account {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.accounts, func(a *account) bool { return a.method.Name == old.method.Name })
	if s.accounts[i] == old {
		s.accounts[i] = newAccount(s.env, old.plugin, old.isLast)
		s.accounts[i].found = old.found
	}
	return s.accounts[i]
}

// WithToken calls use with a token. If that returns [ErrTokenRejected], it
// replaces the token and calls it once more.
func (s *Session) WithToken(ctx context.Context, req Request, use func(*Token) error) error {
	t, err := s.Get(ctx, req)
	if err != nil {
		return err
	}
	if err := use(t); !errors.Is(err, ErrTokenRejected) {
		return err
	}
	req.Renew, req.Rejected = false, t.ID
	if t, err = s.Get(ctx, req); err != nil {
		return err
	}
	return use(t)
}

// Status looks at the cache, and makes no request.
func (s *Session) Status(ctx context.Context, req Request) (*Status, error) {
	a := firstApplicable(ctx, s.currentAccounts(ctx))
	if err := a.identify(ctx); err != nil {
		return nil, err
	}
	l, status := newLookup(a, req), &Status{Next: Login, Entries: slices.DeleteFunc(a.tokens.All(), func(e *cache.Entry) bool { return !ownsEntry(a, e) })}
	if t := l.cached(); t != nil {
		status.Next = Reuse
		return status, l.accept(t)
	}
	if parent := l.nextParent(); parent != nil && l.usable(parent) {
		status.Next = Rescope
	} else if usableGrants(a) != nil && !req.Renew {
		status.Next = Refresh
	} else if s.local != nil && !req.Renew {
		if local, err := s.local.Status(ctx, Request{MinLifetime: req.MinLifetime}); err == nil && local.Next != Login {
			status.Next = Rescope
		}
	}
	return status, nil
}

// Projects lists the enabled projects that the user may scope to, by name. It works
// even if the configured scope is refused.
func (s *Session) Projects(ctx context.Context, req Request) (projects []Project, err error) {
	req.anyScope, req.Validate = true, false // the call itself validates
	err = s.WithToken(ctx, req, func(t *Token) error {
		projects, _, err = listProjects(ctx, s.env.keystone, t)
		return publicError(err)
	})
	return projects, err
}

// Endpoint finds a service by type, alias or name, as openstacksdk does: see
// [cloudconfig.Cloud.Service] for the settings that count.
func (s *Session) Endpoint(t *Token, service string) (Endpoint, error) {
	return findEndpoint(s.Cloud(), t, service)
}

// Transport returns a transport with the cloud's TLS and proxy settings. It
// traces each request, and adds no credentials but a [Carrier]'s.
func (s *Session) Transport() (http.RoundTripper, error) { return s.env.keystone.Transport() }

// CallIdentity calls the Identity API with a token. The path is relative to
// /v3; in, if not nil, is sent as JSON, and the reply is decoded into out.
func (s *Session) CallIdentity(ctx context.Context, t *Token, method, path string, in, out any) error {
	return publicError(callIdentity(ctx, s.env.keystone, t, method, path, in, out))
}

// Logout revokes every live token that was obtained for the session's identities, and forgets them,
// even if some could not be revoked. It keeps them only after a fault on this machine, which can be
// fixed.
func (s *Session) Logout(ctx context.Context) (Farewell, error) {
	accounts, err := s.knownAccounts(ctx)
	var farewell Farewell
	for _, a := range accounts {
		err = cmp.Or(err, logOut(ctx, a, &farewell))
	}
	return farewell, publicError(err)
}

// Purge forgets the tokens of the session's identities that match, without
// revoking them, and returns them.
func (s *Session) Purge(ctx context.Context, match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	accounts, err := s.knownAccounts(ctx)
	var all []*cache.Entry
	for _, a := range accounts {
		removed, purgeErr := a.purge("purge", match)
		all, err = append(all, removed...), cmp.Or(err, purgeErr)
	}
	return all, err
}

// Secret returns the keyring's place for a lasting secret of the session's
// methods, or a [cloudconfig.ChoiceError] if they have none of that name.
func (s *Session) Secret(ctx context.Context, name string) (*Secret, error) {
	accounts, err := cmp.Or(s.local, s).knownAccounts(ctx)
	if err != nil {
		return nil, err
	}
	return findSecret(accounts, name)
}

// ChangePassword sets a new password for the session's user. It needs no token, so
// it works when the old one has expired. It forgets the user's tokens, which
// Keystone revokes. It replaces the keyring's copy, and reports whether there was one.
func (s *Session) ChangePassword(ctx context.Context, old, next string) (inKeyring bool, err error) {
	a, err := cmp.Or(s.local, s).passwordAccount(ctx)
	if err != nil {
		return false, err
	}
	return changePassword(ctx, a, old, next)
}

func (s *Session) passwordAccount(ctx context.Context) (*account, error) {
	for _, a := range s.lastAccounts() {
		if a.method.Answers("password") || a.method.Answers("multifactor") {
			return a, a.identify(ctx)
		}
	}
	return nil, &cloudconfig.Error{Message: fmt.Sprintf("cloud %q logs in by %s, and not with a password that Keystone keeps", s.env.cloud.Name, s.Methods()[0].Name)}
}

// Exchangeable is osc's own plumbing. It reports whether Keystone would exchange
// a token, as most tools do with one that they are given. If it cannot tell, it says true.
func (s *Session) Exchangeable(ctx context.Context, t *Token) bool {
	return !t.delegated() && (t.Project.ID == "" && t.Domain.ID == "" || rescopesScopedTokens(ctx, s.env, t))
}

// Identity is osc's own plumbing. It returns the cache's name for whoever the session logs in as.
func (s *Session) Identity(ctx context.Context) (cache.Key, error) {
	a := firstApplicable(ctx, s.currentAccounts(ctx))
	if err := a.identify(ctx); err != nil {
		return "", err
	}
	return a.identity, nil
}

// lastAccounts returns the accounts without asking an [Identifier] again.
func (s *Session) lastAccounts() []*account {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.accounts)
}

// currentAccounts returns the accounts of whoever would log in now.
func (s *Session) currentAccounts(ctx context.Context) []*account {
	accounts := s.lastAccounts()
	for i, seen := range accounts {
		if now := seen.identifyAgain(ctx); now != seen {
			s.mu.Lock()
			if kept := s.accounts[i]; kept != seen && now.notFound == nil && maps.Equal(kept.found, now.found) {
				now = kept // another goroutine has found the same
			}
			s.accounts[i], accounts[i] = now, now
			s.mu.Unlock()
		}
	}
	return accounts
}

// firstApplicable returns the first method that is not known to be inapplicable.
func firstApplicable(ctx context.Context, accounts []*account) *account {
	for _, a := range accounts[:len(accounts)-1] {
		if !a.wasSkipped(ctx) {
			return a
		}
	}
	return accounts[len(accounts)-1]
}

// knownAccounts returns the accounts whose identity can be told.
func (s *Session) knownAccounts(ctx context.Context) ([]*account, error) {
	var accounts []*account
	for _, a := range s.currentAccounts(ctx) {
		switch err := a.identify(ctx); {
		case err == nil:
			accounts = append(accounts, a)
		case errors.Is(err, ErrNotApplicable), errors.Is(err, ErrNeedsPerson) && len(accounts) > 0:
		default:
			return nil, err
		}
	}
	if s.local != nil {
		local, err := s.local.knownAccounts(ctx)
		return append(accounts, local...), err
	}
	return accounts, nil
}
