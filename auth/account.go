package auth

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/osc/osc/cache"
)

// An account is one of a session's methods, with the identity that it logs in as.
type account struct {
	session *Session
	plugin  Plugin
	method  Method

	// identifying guards the fields below, which are set once.
	identifying mutex
	who         Values
	identity    cache.Key
	vault       *vault
}

func newAccount(s *Session, plugin Plugin) *account {
	return &account{session: s, plugin: plugin, method: plugin.Describe(), identifying: newMutex()}
}

// isLast reports whether no method follows. Only the last asks a person for what it lacks.
func (a *account) isLast() bool { return a == a.session.accounts[len(a.session.accounts)-1] }

// identify settles who logs in. It returns [ErrNotApplicable] if that is
// unknown and another method follows.
func (a *account) identify(ctx context.Context) error {
	if err := a.identifying.lock(ctx); err != nil {
		return err
	}
	defer a.identifying.unlock()
	if a.vault != nil {
		return nil
	}
	fields := slices.DeleteFunc(slices.Clone(a.method.Fields), func(f Field) bool { return !f.Identity })
	attempt := a.newAttempt()
	if err := attempt.fill(ctx, fields, attempt.asking()); err != nil {
		return attempt.orNotApplicable(err)
	}
	a.who = attempt.values
	if attempt.typed["username"] && a.who["user_domain_id"]+a.who["user_domain_name"] == "" &&
		slices.ContainsFunc(fields, func(f Field) bool { return f.Name == "user_domain_id" }) {
		a.who["user_domain_id"] = "default" // as for a configured name
	}
	parts := []string{"auth_url", a.session.cloud.AuthURL, "family", cmp.Or(a.method.Family, a.method.Name)}
	for _, name := range slices.Sorted(maps.Keys(a.who)) {
		parts = append(parts, name, a.who[name])
	}
	a.identity = cache.NewKey(parts...)
	a.vault = newVault(a.session, a.identity)
	return nil
}

// known returns the accounts whose identity can be told.
func (s *Session) known(ctx context.Context) ([]*account, error) {
	var accounts []*account
	for _, a := range s.accounts {
		switch err := a.identify(ctx); {
		case err == nil:
			accounts = append(accounts, a)
		case errors.Is(err, ErrNotApplicable), errors.Is(err, ErrNeedsPerson) && len(accounts) > 0:
		default:
			return nil, err
		}
	}
	return accounts, nil
}

// name says who logs in, for messages.
func (a *account) name() string { return nameIn(a.who) }

func nameIn(v Values) string {
	if credential := cmp.Or(v["application_credential_name"], v["application_credential_id"]); credential != "" {
		return "application credential " + credential
	}
	return cmp.Or(v["username"], v["user_id"], v["client_id"])
}

// title names the account and its cloud.
func (a *account) title() string {
	if name := a.name(); name != "" {
		return name + " at " + a.session.cloud.Name
	}
	return a.session.cloud.Name
}

func (a *account) labels() cache.Labels {
	return cache.Labels{Cloud: a.session.cloud.Name, AuthURL: a.session.cloud.AuthURL, User: a.name(), Method: a.method.Name}
}

func (a *account) labelsOf(t *Token) cache.Labels {
	labels := a.labels()
	labels.User, labels.Scope, labels.Project = t.userName(), t.Scope().String(), t.Project.Name
	labels.Credential, labels.AuditID = t.CredentialID, t.AuditID
	return labels
}
