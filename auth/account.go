package auth

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
)

// An account is one of a session's methods, with the identity that it logs in as.
type account struct {
	*environment
	plugin Plugin
	method Method
	// isLast is true if no method follows. Only the last asks a person for what it lacks.
	isLast bool

	// identifying guards the fields below, which are set once.
	identifying tokenstore.Mutex
	who         Values
	identity    cache.Key
	tokens      *tokenstore.Store
}

func newAccount(e *environment, plugin Plugin, isLast bool) *account {
	return &account{environment: e, plugin: plugin, method: plugin.Describe(), isLast: isLast, identifying: tokenstore.NewMutex()}
}

// identify settles who logs in. It returns [ErrNotApplicable] if that is
// unknown and another method follows.
func (a *account) identify(ctx context.Context) error {
	if err := a.identifying.Lock(ctx); err != nil {
		return err
	}
	defer a.identifying.Unlock()
	if a.tokens != nil {
		return nil
	}
	fields := slices.DeleteFunc(slices.Clone(a.method.Fields), func(f Field) bool { return !f.Identity })
	in := newInputs(a)
	if err := in.fill(ctx, fields, in.mayAsk); err != nil {
		return in.orNotApplicable(err)
	}
	a.who = in.values
	if in.typed["username"] && a.who["user_domain_id"]+a.who["user_domain_name"] == "" &&
		slices.ContainsFunc(fields, func(f Field) bool { return f.Name == "user_domain_id" }) {
		a.who["user_domain_id"] = "default" // as for a configured name
	}
	parts := []string{"auth_url", a.cloud.AuthURL, "family", cmp.Or(a.method.Family, a.method.Name)}
	for _, name := range slices.Sorted(maps.Keys(a.who)) {
		parts = append(parts, name, a.who[name])
	}
	a.identity = cache.NewKey(parts...)
	a.tokens = &tokenstore.Store{
		Encrypted: a.cloud.Cache.Encrypt, Now: a.now, Warn: a.warnOfCache,
		Waiting: func() { a.notifyf("waiting for another process that is logging in to %s", a.title()) },
	}
	if !a.cloud.Cache.Disabled {
		a.tokens.Disk = a.cache.Bucket(a.identity)
	}
	return nil
}

func (a *account) get(ctx context.Context, req Request, mayLogIn bool) (*Token, error) {
	if err := a.identify(ctx); err != nil {
		return nil, err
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
	return exported(err)
}

func (a *account) purge(event string, match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	removed, err := a.tokens.Purge(match)
	a.auditEntries(event, removed)
	return removed, err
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
func (a *account) keyringAccount(field string) string { return string(a.identity) + "/" + field }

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
	return cache.Labels{Cloud: a.cloud.Name, AuthURL: a.cloud.AuthURL, User: a.name(), Method: a.method.Name}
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
	return cmp.Or(v["username"], v["user_id"], v["client_id"])
}
