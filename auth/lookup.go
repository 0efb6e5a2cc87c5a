package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

const (
	defaultMinLifetime = 2 * time.Minute
	// maxScopedParents bounds the requests spent on an identity whose tokens were all revoked.
	maxScopedParents = 3

	withLogin, withoutLogin = true, false
)

// A lookup finds one token for one account, by the ladder: reuse, rescope, log in.
type lookup struct {
	*account
	req     Request
	scope   cloudconfig.Scope // the one that is wanted
	life    time.Duration
	started time.Time
	// localUser is who is logged in at the local Keystone, if this is a remote one and that is known.
	localUser string

	writer *tokenstore.Writer // nil until something must be written
	// dead are the tokens that Keystone has rejected. tried are the parents that were tried already.
	dead, tried []string
	scopedTries int
	// skipScopedParents is true once Keystone has shown that no scoped token will do as a parent.
	skipScopedParents bool
}

func newLookup(a *account, req Request) *lookup {
	l := &lookup{account: a, req: req, scope: *cmp.Or(req.Scope, &a.cloud.Scope), life: cmp.Or(req.MinLifetime, defaultMinLifetime), started: a.now()}
	if remote, ok := a.plugin.(*remoteLogin); ok {
		l.localUser = remote.localUser()
	}
	return l
}

// find takes the cheapest step that gives a token.
func (l *lookup) find(ctx context.Context, mayLogIn bool) (*Token, error) {
	defer func() { l.writer.Close() }()
	if t, err := l.reuse(ctx); t != nil || err != nil {
		return t, err
	}
	if err := l.openWriter(ctx); err != nil {
		return nil, err
	}
	if l.req.Rejected != "" {
		l.writer.Replace(l.req.Rejected) // a service's 401 does not prove it dead, so logout must still know it
	}
	t, parent, err := l.rescopeOrLogIn(ctx, mayLogIn)
	if parent != nil && errors.Is(err, keystone.ErrDeadToken) && l.wasLoggedOut(ctx, parent) {
		t, _, err = l.rescopeOrLogIn(ctx, mayLogIn)
	}
	return t, err
}

// rescopeOrLogIn also returns the login's own token, if there was a login.
func (l *lookup) rescopeOrLogIn(ctx context.Context, mayLogIn bool) (t, parent *Token, err error) {
	for parent == nil {
		if t, err = l.inScopeLock(ctx, func() (*Token, error) { return l.rescope(ctx) }); t != nil || err != nil {
			return t, nil, err
		}
		if !mayLogIn {
			return nil, nil, ErrNotApplicable
		}
		if parent, err = (login{l}).run(ctx); err != nil {
			return nil, nil, err
		}
	}
	if l.req.anyScope || l.method.Scoping == Fixed || l.fits(parent) {
		return parent, parent, nil
	}
	t, err = l.inScopeLock(ctx, func() (*Token, error) { return l.exchange(ctx, parent) })
	return t, parent, err
}

// wasLoggedOut waits for a logout that is under way, and reports whether the token is then gone.
func (l *lookup) wasLoggedOut(ctx context.Context, t *Token) bool {
	unlock, err := l.writer.LockLogout(ctx, l.cloud.Timeout)
	if err != nil {
		return false
	}
	defer unlock()
	return !slices.ContainsFunc(l.tokens.All(), func(e *cache.Entry) bool { return e.Token == t.ID })
}

// reuse returns nil, nil if no cached token will do.
func (l *lookup) reuse(ctx context.Context) (*Token, error) {
	t := l.cached()
	if t != nil && (l.req.Validate || l.mayBeOfDeletedCredential(t)) {
		var err error
		if t, err = l.validate(ctx, t); err != nil {
			return nil, err
		}
	}
	if t != nil {
		l.tracef("reuse: cache hit for %s, token %s", l.scope, t)
	}
	return t, nil
}

// mayBeOfDeletedCredential looks for signs that a credential given by name was deleted and created again.
func (l *lookup) mayBeOfDeletedCredential(t *Token) bool {
	if l.who["application_credential_name"] == "" {
		return false
	}
	failure := l.tokens.LastFailure()
	return t.secretDigest != "" && t.secretDigest != secretDigest(l.account) || !t.Has(l.statedScope()) || failure != nil && failure.Outcome == refused
}

// validate returns the token with its current roles and catalog, or nil if it can no longer be used.
func (l *lookup) validate(ctx context.Context, t *Token) (*Token, error) {
	fresh, err := tokenInReply(l.keystone.Validate(ctx, t.ID))
	switch {
	case errors.Is(err, keystone.ErrDeadToken):
		l.drop(ctx, t, err)
		return nil, nil
	case errors.Is(err, keystone.ErrForbidden) && t.TrustID != "":
		return t, nil // an impersonating trust's token may not validate itself, and its roles are fixed anyway
	case err != nil:
		return nil, err
	case fresh.grantsSameAs(t):
		return t, nil
	}
	fresh.endBy(t.Expires)
	if err := l.openWriter(ctx); err != nil {
		return nil, err
	}
	if fresh.Scope() != t.Scope() { // it was renamed, and the old name may be another project's by now
		l.dead = append(l.dead, t.ID)
		l.writer.Replace(t.ID)
		return nil, nil
	}
	l.writer.Update(fresh.entry(l.labelsOf(fresh)))
	return fresh, nil
}

func (l *lookup) openWriter(ctx context.Context) (err error) {
	if l.writer == nil {
		l.writer, err = l.tokens.Open(ctx)
	}
	return err
}

// inScopeLock calls get under the scope's lock, unless another process has just got the token.
func (l *lookup) inScopeLock(ctx context.Context, get func() (*Token, error)) (*Token, error) {
	unlock, err := l.writer.LockScope(ctx, l.key(), l.cloud.Timeout)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if t, err := l.reuse(ctx); t != nil || err != nil {
		return t, err
	}
	return get()
}

// rescope returns nil, nil if no cached token can be a parent.
func (l *lookup) rescope(ctx context.Context) (*Token, error) {
	if err := sharedFailure(l.account, l.started, ErrUnavailable, unavailable); err != nil {
		return nil, err
	}
	for parent := l.nextParent(); parent != nil; parent = l.nextParent() {
		if l.req.anyScope {
			l.tracef("reuse: cache hit for another scope, token %s", parent)
			return parent, nil
		}
		t, err := l.exchange(ctx, parent)
		isScoped := !parent.Scope().Unscoped
		if l.tried = append(l.tried, parent.ID); isScoped {
			l.scopedTries++
		}
		switch {
		case errors.Is(err, keystone.ErrDeadToken):
			l.drop(ctx, parent, err)
		case errors.Is(err, keystone.ErrNotAParent):
			l.tracef("token %s cannot be rescoped", parent)
			if isScoped {
				l.skipScopedParents = true
			}
		default:
			return t, err
		}
	}
	return nil, nil
}

func (l *lookup) exchange(ctx context.Context, parent *Token) (*Token, error) {
	t, err := tokenInReply(l.keystone.Rescope(ctx, parent.ID, parent.Scope(), l.scope, keystone.ResendFreely))
	switch {
	case errors.Is(err, keystone.ErrScopeRefused):
		return nil, l.explainScope(ctx, parent, err)
	case errors.Is(err, ErrUnavailable):
		recordFailure(l.account, l.writer, err, false)
	}
	if err != nil {
		return nil, err
	}
	t.localUser = parent.localUser
	t.endBy(parent.Expires)
	l.tracef("rescope: %s from token %s, giving token %s", t.Scope(), parent, t)
	l.writer.PutChild(t.entry(l.labelsOf(t)), append(keysOf(t), l.key()), parent.ID, scopeKey(parent.Scope()))
	l.audit(cache.Event{Kind: "rescope", Labels: l.labelsOf(t), RequestID: t.requestID})
	return t, nil
}

// explainScope lists the user's projects for the hint. That call also shows whether the parent is alive.
func (l *lookup) explainScope(ctx context.Context, parent *Token, cause error) error {
	projects, disabled, err := listProjects(ctx, l.keystone, parent)
	if errors.Is(err, keystone.ErrDeadToken) {
		return err
	}
	refusal := &ScopeError{Scope: l.scope, User: parent.userName(), Projects: projects, Disabled: disabled, AssumedDomain: l.domainAssumed(), isFederated: parent.Provider != ""}
	for _, key := range []string{"project_id", "project_name", "project_domain_id", "project_domain_name", "domain_id", "domain_name"} {
		if s := l.cloud.Setting(key); s.Value != "" && l.req.Scope == nil {
			refusal.Suspect = cmp.Or(refusal.Suspect, s.Suspect())
		}
	}
	l.auditRefusal(refusal, requestIDOf(cause))
	return refusal
}

// accept checks a token from any step, before it is returned.
func (l *lookup) accept(t *Token) error {
	if stated := l.statedScope(); l.method.Scoping == Fixed && !l.req.anyScope && !t.Has(stated) {
		wanted := stated.String()
		if stated.ProjectDomain != (cloudconfig.Ref{}) {
			wanted += fmt.Sprintf(" in domain %q", stated.ProjectDomain)
		}
		err := errorf(ErrRefused, "%s belongs to %s (id %s, domain %q), and cannot be used for %s", l.name(), t.Scope(), t.Project.ID, t.Project.Domain, wanted)
		return err.withHint("leave the scope out, or use a credential that was made there")
	}
	if left := t.Expires.Sub(l.now()).Round(time.Second); !t.lasts(l.life, l.now()) {
		if l.req.MinLifetime != 0 {
			return errorf(nil, "even a new token lasts only %s, less than the minimum lifetime of %s", left, l.life).
				withHint("the cloud sets the lifetime of its tokens; ask for less")
		}
		l.warnf("even a new token lasts only %s, less than the minimum lifetime of %s", left, l.life)
	}
	warnOfSurprises(l.account, t, l.req.Scope == nil && !l.req.anyScope)
	return nil
}

// cached returns the token that reuse would give, without asking Keystone.
func (l *lookup) cached() *Token {
	// An impersonating trust's token cannot list projects.
	if t := l.usableAt(l.key()); t != nil && t.TrustID == "" || !l.req.anyScope {
		return t
	}
	return l.usableAt(unscopedKey())
}

// hasNewToken reports whether another process has made a login needless.
func (l *lookup) hasNewToken() bool { return l.cached() != nil || l.nextParent() != nil }

// nextParent returns the best cached token to rescope from, or nil. The unscoped
// one comes first, so the usual rescope reads one file however many there are.
func (l *lookup) nextParent() *Token {
	isNew := func(t *Token) bool { return t != nil && !slices.Contains(l.tried, t.ID) }
	if l.method.Scoping != Rescoped {
		// A supplied token is the only parent, unless it would do as it is.
		if t := l.usableAt(defaultKey()); l.method.Scoping == Supplied && isNew(t) && !l.fits(t) {
			return t
		}
		return nil
	}
	serves := func(t *Token) bool { return isNew(t) && l.usable(t) }
	if t := tokenInEntry(l.tokens.Get(unscopedKey())); serves(t) {
		return t
	}
	if l.skipScopedParents || l.scopedTries >= maxScopedParents {
		return nil
	}
	var best *Token
	for _, e := range l.tokens.InUse() {
		t := tokenInEntry(e)
		if serves(t) && !t.delegated() && !t.System && (best == nil || t.Expires.After(best.Expires)) {
			best = t
		}
	}
	return best
}

func (l *lookup) usableAt(key cache.Key) *Token {
	if t := tokenInEntry(l.tokens.Get(key)); t != nil && l.usable(t) {
		return t
	}
	return nil
}

func (l *lookup) usable(t *Token) bool {
	return t.lasts(l.life, l.now()) && l.trusts(t)
}

func (l *lookup) trusts(t *Token) bool {
	isOfLocalUser := l.localUser == "" || t.localUser == l.localUser
	return !l.req.Renew && t.ID != l.req.Rejected && !slices.Contains(l.dead, t.ID) && owns(l.account, t) && isOfLocalUser
}

// drop forgets a token that Keystone has rejected.
func (l *lookup) drop(ctx context.Context, t *Token, why error) {
	l.dead = append(l.dead, t.ID) // in case the cache cannot be written
	if errors.Is(why, keystone.ErrSuspended) && l.openWriter(ctx) == nil {
		l.writer.Replace(t.ID) // it may work again, so logout must still know it
		return
	}
	l.tracef("token %s was revoked: dropped", t)
	if _, err := l.purge("revoked", func(e *cache.Entry) bool { return e.Token == t.ID }); err != nil {
		l.warnOfCache(err)
	}
}

// key is where the wanted token is filed. A method with a fixed scope has only one token.
func (l *lookup) key() cache.Key {
	if l.method.Scoping == Fixed {
		return defaultKey()
	}
	return scopeKey(l.scope)
}

// fits reports whether a login's own token is the one that was asked for.
func (l *lookup) fits(t *Token) bool {
	if l.method.Scoping != Rescoped {
		return t.Has(l.statedScope())
	}
	// With no scope asked, the user's default project is wanted, if there is one.
	return t.Has(l.scope) && (l.scope != cloudconfig.Scope{} || !t.Scope().Unscoped)
}

func (l *lookup) domainAssumed() bool {
	return l.req.Scope == nil && (l.cloud.Setting("project_domain_id").Assumed || l.cloud.Setting("project_domain_name").Assumed)
}

// statedScope returns the wanted scope without a domain that was only assumed.
func (l *lookup) statedScope() cloudconfig.Scope {
	scope := l.scope
	if l.domainAssumed() {
		scope.ProjectDomain = cloudconfig.Ref{}
	}
	return scope
}

func (l *lookup) auditRefusal(err error, requestID string) {
	if errors.Is(err, ErrRefused) {
		labels := l.labels()
		labels.Scope = l.scope.String()
		l.audit(cache.Event{Kind: "refusal", Labels: labels, RequestID: requestID, Detail: err.Error()})
	}
}
