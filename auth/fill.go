package auth

import (
	"context"
	"errors"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// An askPolicy says which missing fields a person may be asked for.
type askPolicy func(Field) bool

func askNothing(Field) bool { return false }

// asking leaves the prompts to the last method of a list, so that the others
// apply only where they are configured. A one-time code cannot be configured.
func (a *Attempt) asking() askPolicy {
	return func(f Field) bool { return f.OneTime || a.sent || a.account.isLast() }
}

// fill gives each field a value from the configuration, the helper or the
// keyring. For a required one it then asks the person.
func (a *Attempt) fill(ctx context.Context, fields []Field, mayAsk askPolicy) error {
	for _, f := range fields {
		if a.values[f.Name] != "" || f.needless(a.lookup) {
			continue
		}
		value, err := a.find(ctx, f)
		if err == nil && value == "" && f.Required {
			value, err = a.ask(ctx, f, mayAsk(f))
		}
		if err != nil {
			return err
		}
		if value != "" {
			a.values[f.Name] = value
		}
		if f.Secret {
			a.secrets = append(a.secrets, value)
		}
	}
	return nil
}

func (a *Attempt) lookup(key string) string {
	if value := a.values[key]; value != "" {
		return value
	}
	return a.session.configured(key)
}

// find tries every source but the person.
func (a *Attempt) find(ctx context.Context, f Field) (string, error) {
	if _, spent := a.session.spent.Load(f.Name); !spent && a.session.configured(f.Name) != "" {
		return a.session.configured(f.Name), nil
	}
	if !f.Secret || a.searched[f.Name] {
		return "", nil
	}
	a.searched[f.Name] = true
	if helper := a.session.opts.Helper; helper != nil {
		if value, err := helper(ctx, f); value != "" || err != nil {
			return value, err
		}
	}
	switch {
	case f.Seed != nil:
		return a.generate(ctx, f.Seed)
	case f.OneTime || f.Identity:
		return "", nil
	}
	return a.account.storedSecret(ctx, f.Name), ctx.Err()
}

func (a *Attempt) generate(ctx context.Context, seed *Seed) (string, error) {
	secret := a.session.configured(seed.Name)
	if secret == "" {
		secret = a.account.storedSecret(ctx, seed.Name)
	}
	if secret == "" {
		return "", ctx.Err()
	}
	value, err := seed.Generate(secret)
	if err != nil {
		return "", &cloudconfig.Error{Source: a.session.cloud.Setting(seed.Name).Source, Message: err.Error()}
	}
	return value, nil
}

func (a *Attempt) ask(ctx context.Context, f Field, mayAsk bool) (string, error) {
	if !mayAsk || !a.session.personPresent() {
		return "", errorf(ErrNeedsPerson, "cloud %q needs %s", a.session.cloud.Name, strings.TrimSuffix(f.Name+" for "+nameIn(a.values), " for "))
	}
	a.typed[f.Name] = true
	return a.session.opts.Person.Ask(ctx, Question{Field: f, Cloud: a.session.cloud.Name, User: nameIn(a.values)})
}

// orNotApplicable lets the next method try when this one lacks something and has sent nothing.
func (a *Attempt) orNotApplicable(err error) error {
	if errors.Is(err, ErrNeedsPerson) && !a.sent && !a.account.isLast() {
		return &Error{Kind: ErrNotApplicable, Message: err.Error()}
	}
	return err
}

// spend forgets the one-time values among fields, now that they have been sent.
func (a *Attempt) spend(fields []Field) {
	for _, f := range fields {
		if f.OneTime && a.values[f.Name] != "" {
			a.session.spent.Store(f.Name, true)
			delete(a.values, f.Name)
		}
	}
}
