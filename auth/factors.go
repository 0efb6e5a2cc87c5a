package auth

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

const maxTyped = 3

// A factor is a plugin that can join a request.
type factor struct {
	Factor
	method Method
}

func (a *Attempt) factorNamed(name string) (factor, bool) {
	plugin := a.session.builtin(name)
	if a.account.method.Answers(name) {
		plugin = a.account.plugin
	}
	f, ok := plugin.(Factor)
	if !ok {
		return factor{}, false
	}
	return factor{f, plugin.Describe()}, true
}

func fieldsOf(factors []factor) []Field {
	var fields []Field
	for _, f := range factors {
		fields = append(fields, f.method.Fields...)
	}
	return fields
}

// Prove logs in with the named methods in one request; each must be a
// [Factor]. It fills their fields, asks again for what was mistyped, and
// answers a receipt if one comes.
func (a *Attempt) Prove(ctx context.Context, methods ...string) (*Token, error) {
	factors := make([]factor, len(methods))
	for i, name := range methods {
		var ok bool
		if factors[i], ok = a.factorNamed(name); !ok || factors[i].method.Scoping != a.account.method.Scoping {
			return nil, &cloudconfig.Error{Message: fmt.Sprintf("%q cannot be part of a multifactor login", name)}
		}
	}
	return a.prove(ctx, factors, nil)
}

func (a *Attempt) prove(ctx context.Context, factors []factor, earlier *receipt) (*Token, error) {
	var suspects []factor // sent in a refused request, and held back since
	var refusedValues Values
	for try := 1; ; try++ {
		fields := fieldsOf(factors)
		if err := a.fill(ctx, fields, a.asking()); err != nil {
			return nil, err
		}
		retypedAlike := maps.Equal(a.values, refusedValues)
		refusedValues = maps.Clone(a.values)
		r, err := a.post(ctx, a.identityOf(factors), earlier.id(), resendFor(fields))
		a.spend(fields)
		switch {
		case err != nil:
			return nil, err
		case isReceipt(r) && retypedAlike && len(suspects) > 0:
			return nil, a.refusal(nil, suspects) // what was typed was right all along
		case r.status != http.StatusUnauthorized || isReceipt(r):
			return a.conclude(ctx, r, earlier)
		}
		// Keystone does not say which factor was wrong. What was typed goes
		// again alone, so that a configured password is not tried over and over.
		refused := factors
		var untyped []factor
		factors, untyped = a.forgetTyped(factors)
		suspects = append(suspects, untyped...)
		if len(factors) == 0 || try == maxTyped || r.reason() != "" {
			return nil, a.refusal(r, refused)
		}
		a.session.notifyf("%s refused that; try again (%d of %d)", r.host, try+1, maxTyped)
	}
}

// forgetTyped clears the secrets that a person typed, and sorts the factors by whether they had one.
func (a *Attempt) forgetTyped(factors []factor) (typed, untyped []factor) {
	for _, f := range factors {
		i := slices.IndexFunc(f.method.Fields, func(field Field) bool { return field.Secret && a.typed[field.Name] })
		if i < 0 {
			untyped = append(untyped, f)
			continue
		}
		delete(a.values, f.method.Fields[i].Name)
		typed = append(typed, f)
	}
	return typed, untyped
}

func (a *Attempt) identityOf(factors []factor) any {
	// A receipt does not carry an application credential's project, so the credential goes again.
	own, isFactor := a.factorNamed(a.account.method.Name)
	if isFactor && own.method.Scoping == Fixed && !slices.ContainsFunc(factors, func(f factor) bool { return f.method.Name == own.method.Name }) {
		factors = append([]factor{own}, factors...)
	}
	// Each method names its own key, so this object has no fixed shape.
	identity := map[string]any{}
	var methods []string
	for _, f := range factors {
		method, payload := f.Factor.Factor(a.Values())
		methods, identity[method] = append(methods, method), payload
	}
	identity["methods"] = methods
	return identity
}

func resendFor(fields []Field) resendPolicy {
	if slices.ContainsFunc(fields, func(f Field) bool { return f.OneTime }) {
		return resendNever
	}
	return resendIfUnjudged
}

// conclude turns the reply to a login into a token, going on with a receipt if it is one.
func (a *Attempt) conclude(ctx context.Context, r *reply, earlier *receipt) (*Token, error) {
	switch {
	case r.ok():
		return r.token("")
	case isReceipt(r):
		return a.answer(ctx, r, earlier)
	case r.status == http.StatusUnauthorized, r.says(http.StatusForbidden),
		r.says(http.StatusNotFound) && strings.HasPrefix(r.reason(), "Could not find"): // a deleted application credential
		return nil, a.refusal(r, nil)
	}
	return nil, r.unexpected()
}

// refusal explains a refused login; r is nil if the reply has no more to say.
func (a *Attempt) refusal(r *reply, factors []factor) error {
	err := errorf(ErrRefused, "login refused for %s", a.account.title())
	var secrets []string
	for _, f := range fieldsOf(factors) {
		if f.Secret {
			secrets = append(secrets, f.Name)
		}
	}
	switch {
	case r != nil && r.reason() != "":
		err.Message += r.because()
	case len(secrets) > 0:
		err.Message += ": wrong " + strings.Join(secrets, " or ") + ", or the account is unknown, locked or disabled"
	}
	// After a receipt the user's id is known, and so the domain was right.
	if domain := a.session.cloud.Setting("user_domain_id"); a.values["user_id"] == "" && a.values["user_domain_id"] != "" && (domain.Assumed || domain.Value == "") {
		err.Hint = `the user's domain was assumed to be "default"; if it is another, set user_domain_name`
	}
	return err
}
