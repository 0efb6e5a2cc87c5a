package auth

import (
	"context"
	"errors"
	"maps"
	"strings"
	"time"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cloudconfig"
)

// inputs are the values of one attempt's fields, and where each came from.
type inputs struct {
	*account
	// person is nil if nobody may be asked.
	person Person
	values Values
	// secrets are hidden if a server or a plugin echoes them.
	secrets []string
	// searched are the fields that were looked for outside the configuration.
	searched map[string]bool
	// sources say where each value that is not configured came from.
	sources map[string]source
	// asksAnew is true if what was typed earlier in the session is not to be used.
	asksAnew bool
	// suspects say what looks wrong in the values, by field.
	suspects map[string]*cloudconfig.Error
	// seededAt has, for each code that was computed from a seed, how far the clock was put ahead.
	seededAt map[string]time.Duration
	// sent is true once Keystone has been sent anything.
	sent bool
}

func newInputs(a *account) *inputs {
	in := &inputs{account: a, person: a.opts.Person, suspects: map[string]*cloudconfig.Error{}, seededAt: map[string]time.Duration{}, values: Values{}, searched: map[string]bool{}, sources: map[string]source{}}
	maps.Copy(in.values, a.who)
	for _, f := range a.method.Fields {
		if f.Secret && f.Identity {
			in.secrets = append(in.secrets, a.who[f.Name])
		}
	}
	return in
}

func askNothing(Field) bool { return false }

// mayAsk lets only the last method of a list prompt, so that the others apply only
// where they are configured. Any method may ask for a one-time code.
func (in *inputs) mayAsk(f Field) bool { return f.OneTime || in.sent || in.isLast }

func (in *inputs) hasPerson() bool { return in.person != nil && in.person.Present() }

// lastingSecrets returns the values among fields that could lock an account out, if sent again and again.
func (in *inputs) lastingSecrets(fields []Field) []string {
	var secrets []string
	for _, f := range fields {
		if f.Secret && !f.OneTime && in.values[f.Name] != "" {
			secrets = append(secrets, in.method.Name, f.Name, in.values[f.Name])
		}
	}
	return secrets
}

// forgetForRetry clears a field that may be right next time: one that was typed,
// or a code that was computed before the server's clock was known.
func (in *inputs) forgetForRetry(f Field) bool {
	ahead, seeded := in.seededAt[f.Name]
	if seeded && (in.keystone.ClockAhead()-ahead).Abs() > 5*time.Second {
		delete(in.searched, f.Name)
	} else if !f.Secret || !in.wasTyped(f.Name) {
		return false
	}
	delete(in.values, f.Name)
	return true
}

// fill gives each field a value from the configuration, the helper or the
// keyring. For a required one it then asks the person.
func (in *inputs) fill(ctx context.Context, fields []Field, mayAsk func(Field) bool) error {
	for _, f := range fields {
		if in.values[f.Name] != "" || f.needless(in.valueOf) {
			continue
		}
		value, err := in.find(ctx, f)
		if err == nil && f.OneTime {
			err = in.throttle.Refused([]string{f.Name, cloudconfig.Clean(f.Name, value)})
		}
		if err == nil && value == "" && f.Required {
			value, err = in.ask(ctx, f, mayAsk(f))
		}
		if err != nil {
			return err
		}
		if value = cloudconfig.Clean(f.Name, value); value != "" {
			in.values[f.Name] = value
		}
		if f.Secret {
			in.secrets = append(in.secrets, value)
		}
	}
	return nil
}

func (in *inputs) valueOf(key string) string {
	if value := in.values[key]; value != "" {
		return value
	}
	return in.configured(key)
}

// find tries every source but the person.
func (in *inputs) find(ctx context.Context, f Field) (string, error) {
	if !in.throttle.Spent(f.Name) && in.configured(f.Name) != "" {
		return in.configured(f.Name), nil
	}
	if !f.Secret || in.searched[f.Name] {
		return "", nil
	}
	in.searched[f.Name] = true
	if value, ok := in.held.Load(f.Name); ok && !in.asksAnew {
		return in.from(earlierPrompt, f, value.(string)), nil
	}
	if value := in.memory().Get(in.identity).Values[f.Name]; value != "" {
		return in.from(rememberedLogin, f, value), nil
	}
	if helper := in.opts.Helper; helper != nil {
		if value, err := helper(ctx, f); value != "" || err != nil {
			return in.from(authHelper, f, value), err
		}
	}
	switch {
	case f.Seed != nil:
		return in.generate(ctx, f)
	case f.OneTime || f.Identity:
		return "", nil
	}
	return in.from(systemKeyring, f, in.keyringSecret(ctx, in.keyringAccount(f.Name))), ctx.Err()
}

func (in *inputs) generate(ctx context.Context, f Field) (string, error) {
	seed := f.Seed
	secret := in.configured(seed.Name)
	if secret == "" {
		secret = in.keyringSecret(ctx, in.keyringAccount(seed.Name))
	}
	if secret == "" {
		return "", ctx.Err()
	}
	generate := seed.Generate
	if ahead := in.keystone.ClockAhead(); seed.GenerateAt != nil {
		in.seededAt[f.Name] = ahead
		generate = func(secret string) (string, error) { return seed.GenerateAt(secret, in.now().Add(ahead)) }
	}
	value, err := generate(secret)
	if err != nil {
		return "", &cloudconfig.Error{Source: in.cloud.Setting(seed.Name).Source, Message: err.Error()}
	}
	return value, nil
}

func (in *inputs) ask(ctx context.Context, f Field, mayAsk bool) (string, error) {
	if !mayAsk || !in.hasPerson() {
		return "", errorf(ErrNeedsPerson, "cloud %q needs %s", in.cloud.Name, strings.TrimSuffix(f.Name+" for "+nameIn(in.values), " for "))
	}
	answer, err := in.person.Ask(ctx, Question{Field: f, Cloud: in.cloud.Name, User: nameIn(in.values)})
	return in.from(prompt, f, answer), err
}

// orNotApplicable lets the next method try when this one lacks something and has sent nothing.
func (in *inputs) orNotApplicable(err error) error {
	if errors.Is(err, ErrNeedsPerson) && !in.sent && !in.isLast {
		return &Error{Kind: ErrNotApplicable, Message: err.Error()}
	}
	return err
}

// spend forgets the one-time values among fields, now that they have been sent. One that
// failed is held back too, since a seed or a helper gives the same code for half a minute.
func (in *inputs) spend(fields []Field, outcome error) {
	isRefused := errors.Is(outcome, ErrRefused) && !errors.Is(outcome, keystone.ErrReceiptExpired)
	for _, f := range fields {
		if !f.OneTime || in.values[f.Name] == "" {
			continue
		}
		if hasFailed := isRefused || errors.Is(outcome, ErrUnavailable); hasFailed && !in.wasTyped(f.Name) {
			kind := ErrUnavailable
			if isRefused {
				kind = ErrRefused
			}
			in.throttle.Refuse([]string{f.Name, in.values[f.Name]}, errorf(kind, "the last login to %s failed, and its %s is not sent twice", in.title(), f.Name).withHint("try again when there is a new code"))
		}
		in.throttle.Spend(f.Name)
		delete(in.values, f.Name)
	}
}
