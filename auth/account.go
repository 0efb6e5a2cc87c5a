package auth

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// An account is one of a session's methods, with the identity that it logs in as.
type account struct {
	*environment
	plugin Plugin
	method Method
	// isLast is true if no method follows. Only the last asks a person for what it lacks.
	isLast bool
	// found is what an [Identifier] returned, and notFound is its error.
	found    Values
	notFound error

	// held has the lasting secrets that were typed and accepted, by field.
	held sync.Map

	// identifying guards the fields below, which are set once.
	identifying tokenstore.Mutex
	who         Values
	identity    cache.Key
	tokens      *tokenstore.Store
	// An account with a [Field.Owner] has two stores: one with the owner in its identity, and one without.
	// otherTokens is the one not in use. The keyring uses the identity without the owner.
	otherTokens     *tokenstore.Store
	keyringIdentity cache.Key
	isIdentified    atomic.Bool
	// isFromHelper is true if the identity is a token that the helper gave. isSpent is true once that has served a request.
	isFromHelper bool
	isSpent      atomic.Bool
}

func newAccount(e *environment, plugin Plugin, isLast bool) *account {
	return &account{environment: e, plugin: plugin, method: plugin.Describe(), isLast: isLast, identifying: tokenstore.NewMutex()}
}

// identifyAgain returns the account itself, or a new one if an [Identifier] now finds someone else.
func (a *account) identifyAgain(ctx context.Context) *account {
	plugin, ok := a.plugin.(Identifier)
	if !ok {
		return a
	}
	other := newAccount(a.environment, a.plugin, a.isLast)
	attempt := newAttempt(other, cloudconfig.Scope{})
	for _, f := range a.method.Fields {
		if value := a.configured(f.Name); value != "" && !f.Secret {
			attempt.inputs.values[f.Name] = value
		}
	}
	if other.found, other.notFound = plugin.Identify(ctx, attempt); other.notFound == nil && a.notFound == nil && maps.Equal(other.found, a.found) {
		return a
	}
	return other
}

// identify settles who logs in. It returns [ErrNotApplicable] if that is
// unknown and another method follows.
func (a *account) identify(ctx context.Context) error {
	if err := a.identifying.Lock(ctx); err != nil {
		return err
	}
	defer a.identifying.Unlock()
	if a.isIdentified.Load() {
		return nil
	}
	fields := slices.DeleteFunc(slices.Clone(a.method.Fields), func(f Field) bool { return !f.Identity })
	in := newInputs(a)
	if a.notFound != nil {
		return in.orNotApplicable(a.notFound)
	}
	maps.Copy(in.values, a.found)
	if err := in.fill(ctx, fields, in.mayAsk); err != nil {
		return in.orNotApplicable(err)
	}
	a.who, a.isFromHelper = in.values, slices.Contains(slices.Collect(maps.Values(in.sources)), authHelper)
	if in.wasTyped("username") && a.who["user_domain_id"]+a.who["user_domain_name"] == "" &&
		slices.ContainsFunc(fields, func(f Field) bool { return f.Name == "user_domain_id" }) {
		a.who["user_domain_id"] = "default" // as for a configured name
	}
	a.identity = identityOf(a, a.who)
	a.keyringIdentity, a.tokens = a.identity, a.newStore(a.identity)
	if owner := ownerOf(a); len(owner) > 0 {
		maps.Copy(a.who, owner)
		a.identity = identityOf(a, a.who)
		a.tokens, a.otherTokens = a.newStore(a.identity), a.tokens
		if !hasOwnersToken(a, a.tokens) && hasOwnersToken(a, a.otherTokens) {
			a.tokens, a.otherTokens = a.otherTokens, a.tokens
		}
	}
	a.isIdentified.Store(true)
	return nil
}

func identityOf(a *account, who Values) cache.Key {
	parts := []string{"auth_url", a.cloud.AuthURL, "family", cmp.Or(a.method.Family, a.method.Name)}
	for _, name := range slices.Sorted(maps.Keys(who)) {
		parts = append(parts, name, who[name])
	}
	return cache.NewKey(parts...)
}

func (a *account) newStore(identity cache.Key) *tokenstore.Store {
	store := &tokenstore.Store{Encrypted: a.cloud.Cache.Encrypt, Now: a.now, Warn: a.warnOfCache, Waiting: func(holder string) {
		a.notifyf("waiting for another process that is logging in to %s%s", a.title(), holder)
	}}
	if !a.cloud.Cache.Disabled {
		store.Disk = a.cache.Bucket(identity)
	}
	return store
}

// stores returns each place where the account may have tokens.
func (a *account) stores() []*tokenstore.Store {
	if a.otherTokens == nil {
		return []*tokenstore.Store{a.tokens}
	}
	return []*tokenstore.Store{a.tokens, a.otherTokens}
}

func (a *account) get(ctx context.Context, req Request, mayLogIn bool) (*Token, error) {
	if err := a.identify(ctx); err != nil {
		return nil, err
	}
	for _, warning := range a.warnings {
		a.warnf("%v; %s", warning, warning.Hint)
	}
	if mayLogIn && a.isFromHelper {
		defer a.isSpent.Store(true)
	}
	l := newLookup(a, req)
	t, err := l.find(ctx, mayLogIn)
	if err == nil {
		err = l.accept(t)
	}
	if err != nil {
		return nil, a.explained(err)
	}
	return t, nil
}

// explained turns the errors of the internal packages into an [Error].
func (a *account) explained(err error) error {
	if errors.Is(err, tokenstore.ErrBusy) {
		return errorf(nil, "another process has been logging in to %s for %s; finish or stop it", a.title(), tokenstore.MaxLoginWait)
	}
	return publicError(err)
}

// purge forgets those of the account's own tokens that match.
func (a *account) purge(event string, match func(*cache.Entry) bool) (all []*cache.Entry, failure error) {
	for _, store := range a.stores() {
		removed, err := store.Purge(func(e *cache.Entry) bool { return ownsEntry(a, e) && match(e) })
		all, failure = append(all, removed...), cmp.Or(failure, err)
	}
	a.auditEntries(event, all)
	return all, failure
}

// wasSkipped reports whether the method did not apply when it was last tried with these settings.
func (a *account) wasSkipped(ctx context.Context) bool {
	if err := a.identify(ctx); err != nil {
		return errors.Is(err, ErrNotApplicable)
	}
	return lastFailure(a, skipped) != nil
}

// allFields returns the method's fields, and those of the factors that a receipt may ask for.
func (a *account) allFields() []Field {
	fields := a.method.Fields
	for _, plugin := range a.opts.Plugins {
		if _, ok := plugin.(Factor); ok && plugin.Describe().Scoping == Rescoped {
			fields = slices.Concat(fields, plugin.Describe().Fields)
		}
	}
	return fields
}

// keyringAccount binds a secret to an identity, whose hash covers auth_url.
func (a *account) keyringAccount(field string) string { return string(a.keyringIdentity) + "/" + field }

// name says who logs in, for messages.
func (a *account) name() string { return nameIn(a.who) }

// title names the account and its cloud.
func (a *account) title() string {
	if name := a.name(); name != "" {
		return name + " at " + a.cloud.Name
	}
	return a.cloud.Name
}

func (a *account) labels() cache.Labels {
	return cache.Labels{Cloud: a.cloud.Name, AuthURL: a.keystone.URL(), User: a.name(), Method: a.method.Name}
}

func (a *account) labelsOf(t *Token) cache.Labels {
	labels := a.labels()
	labels.User, labels.Scope, labels.Project = t.userName(), t.Scope().String(), t.Project.Name
	labels.Credential, labels.AuditID = t.CredentialID, t.AuditID
	return labels
}

func nameIn(v Values) string {
	if credential := cmp.Or(v["application_credential_name"], v["application_credential_id"]); credential != "" {
		return "application credential " + credential
	}
	return cmp.Or(v["username"], v["user_id"], v["client_id"], v["principal"], v["subject"], v["oauth2_client_id"], v["consumer_key"])
}
