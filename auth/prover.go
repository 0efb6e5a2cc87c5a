package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/auth/internal/keystone"
)

const maxTyped = 3

// errNotSent joins an earlier refusal, when that is given in place of a request.
var errNotSent = errors.New("the secret is not sent again until it changes")

// A factor is a plugin that can join a request.
type factor struct {
	Factor
	method Method
}

// A prover sends factors until Keystone issues a token.
type prover struct {
	*inputs
	post func(context.Context, keystone.Login) (*Token, error)
	// receipt is the one that is being answered. It is zero at first.
	receipt keystone.Receipt
}

// withFreshReceipt starts a login again, once, if its receipt expires at a prompt.
func (p *prover) withFreshReceipt(logIn func() (*Token, error)) (*Token, error) {
	t, err := logIn()
	if errors.Is(err, keystone.ErrReceiptExpired) {
		p.notifyf("%v; starting again", err)
		p.receipt = keystone.Receipt{}
		maps.DeleteFunc(p.searched, func(name string, _ bool) bool { return p.values[name] == "" })
		t, err = logIn()
	}
	return t, publicError(err)
}

// send makes a request, unless its secrets have been refused before.
func (p *prover) send(ctx context.Context, login keystone.Login, secrets []string) (*Token, error) {
	if err := p.throttle.Refused(secrets); err != nil {
		return nil, err
	}
	t, err := p.post(ctx, login)
	if errors.Is(err, ErrRefused) && !errors.Is(err, keystone.ErrReceiptExpired) {
		p.throttle.Refuse(secrets, fmt.Errorf("%w, so %w", err, errNotSent))
	}
	return t, err
}

func (p *prover) prove(ctx context.Context, factors []factor) (*Token, error) {
	var heldBack []factor // sent in a refused request, and not since
	var refusedValues Values
	for try := 1; ; try++ {
		fields := fieldsOf(factors)
		if err := p.fill(ctx, fields, p.mayAsk); err != nil {
			return nil, err
		}
		retypedAlike := maps.Equal(p.values, refusedValues)
		refusedValues = maps.Clone(p.values)
		secrets := p.lastingSecrets(fields)
		if slices.ContainsFunc(fields, func(f Field) bool { return f.OneTime && p.wasTyped(f.Name) }) {
			secrets = nil // the code is the likelier to be wrong, and a person is watching
		}
		t, err := p.send(ctx, keystone.Login{Identity: p.identityOf(factors), Receipt: p.receipt.ID, Resend: resendFor(fields)}, secrets)
		p.spend(fields, err)
		_, isReceipt := errors.AsType[*keystone.Receipt](err)
		switch {
		case err == nil:
			return t, nil
		case isReceipt && retypedAlike && len(heldBack) > 0:
			err := p.refusal(&keystone.Error{}, heldBack) // what was typed was right all along
			p.throttle.Refuse(p.lastingSecrets(fieldsOf(heldBack)), heldBackError(err))
			return nil, err
		case !errors.Is(err, keystone.ErrWrongSecret):
			return p.afterFailure(ctx, err, factors)
		}
		// Keystone does not say which factor was wrong. The retyped value is sent alone,
		// so that a configured password is not tried over and over.
		again, others := p.forgetForRetry(factors)
		if len(again) == 0 || try == maxTyped {
			return p.afterFailure(ctx, err, factors)
		}
		if len(others) > 0 {
			p.throttle.Refuse(secrets, nil) // which of them was wrong is still to be seen
		}
		factors, heldBack = again, append(heldBack, others...)
		outcome := p.keystone.Host() + " refused that"
		if errors.Is(err, errNotSent) {
			outcome = "that is the same as before, so it was not sent"
		}
		p.notifyf("%s; try again (%d of %d)", outcome, try+1, maxTyped)
		if suspicion := p.suspicion(fields); suspicion != "" {
			p.notifyf("hint: %s", suspicion)
		}
	}
}

// afterFailure follows a login that gave no token: it answers a receipt, and explains a refusal.
func (p *prover) afterFailure(ctx context.Context, err error, sent []factor) (*Token, error) {
	if receipt, ok := errors.AsType[*keystone.Receipt](err); ok {
		return p.answer(ctx, receipt)
	}
	if wire, ok := errors.AsType[*keystone.Error](err); ok && errors.Is(err, ErrRefused) && !errors.Is(err, keystone.ErrReceiptExpired) {
		refusal := p.refusal(wire, sent)
		if errors.Is(err, errNotSent) {
			refusal.Message += "; " + errNotSent.Error()
		}
		return nil, refusal
	}
	return nil, err
}

// answer picks a rule of a receipt, one that needs no prompt if there is any, and goes on with it.
func (p *prover) answer(ctx context.Context, receipt *keystone.Receipt) (*Token, error) {
	if p.receipt.ID != "" && len(receipt.Methods) <= len(p.receipt.Methods) {
		return nil, errorf(ErrUnavailable, "%s asks again for a factor that it has accepted", p.keystone.Host())
	}
	p.receipt, p.secrets = *receipt, append(p.secrets, receipt.ID)
	if receipt.UserID != "" {
		p.values["user_id"], p.values["username"] = receipt.UserID, receipt.UserName
	}
	options := p.options()
	if len(options) == 0 {
		rules := make([]string, len(receipt.Rules))
		for i, rule := range receipt.Rules {
			rules[i] = strings.Join(rule, " + ")
		}
		if len(rules) == 0 { // Keystone lists only the rules that hold the method that was used
			method := strings.Join(receipt.Methods, " + ")
			return nil, errorf(ErrRefused, "%s was accepted, but none of the user's multi-factor rules allows the method %s", p.title(), method).
				withHint(fmt.Sprintf("an administrator must add the rule [%q] to the user's multi_factor_auth_rules", method))
		}
		return nil, errorf(ErrRefused, "%s must log in with %s, and osc can meet none of these rules", p.title(), strings.Join(rules, ", or "))
	}
	for _, factors := range options {
		if err := p.fill(ctx, fieldsOf(factors), askNothing); err == nil {
			return p.prove(ctx, factors)
		} else if !errors.Is(err, ErrNeedsPerson) {
			return nil, err
		}
	}
	return p.prove(ctx, options[0])
}

// options returns what is missing of each rule that can be met, the shortest first.
func (p *prover) options() [][]factor {
	var options [][]factor
	for _, rule := range p.receipt.Rules {
		missing := slices.DeleteFunc(slices.Clone(rule), func(name string) bool { return slices.Contains(p.receipt.Methods, name) })
		var factors []factor
		for _, name := range missing {
			if f, ok := p.factorNamed(name); ok && f.method.Scoping == Rescoped {
				factors = append(factors, f)
			}
		}
		if len(factors) > 0 && len(factors) == len(missing) {
			options = append(options, factors)
		}
	}
	slices.SortStableFunc(options, func(a, b []factor) int { return len(a) - len(b) })
	return options
}

func (p *prover) factorNamed(name string) (factor, bool) {
	plugin := builtin(p.opts, name)
	if p.method.Answers(name) {
		plugin = p.plugin
	}
	f, ok := plugin.(Factor)
	if !ok {
		return factor{}, false
	}
	return factor{f, plugin.Describe()}, true
}

// forgetForRetry sorts the factors by whether they are worth another try.
func (p *prover) forgetForRetry(factors []factor) (again, others []factor) {
	for _, f := range factors {
		if slices.ContainsFunc(f.method.Fields, p.inputs.forgetForRetry) {
			again = append(again, f)
		} else {
			others = append(others, f)
		}
	}
	return again, others
}

func (p *prover) identityOf(factors []factor) any {
	// A receipt does not carry an application credential's project, so the credential is sent again.
	own, isFactor := p.factorNamed(p.method.Name)
	if isFactor && own.method.Scoping == Fixed && !slices.ContainsFunc(factors, func(f factor) bool { return f.method.Name == own.method.Name }) {
		factors = append([]factor{own}, factors...)
	}
	// Each method names its own key, so this object has no fixed shape.
	identity := map[string]any{}
	var methods []string
	for _, f := range factors {
		method, payload := f.Factor.Factor(maps.Clone(p.values))
		methods, identity[method] = append(methods, method), payload
	}
	identity["methods"] = methods
	return identity
}

// refusal explains a refused login.
func (p *prover) refusal(wire *keystone.Error, sent []factor) *Error {
	err := errorf(ErrRefused, "login refused for %s", p.title())
	var secrets []string
	for _, f := range fieldsOf(sent) {
		if f.Secret {
			secrets = append(secrets, f.Name)
		}
	}
	switch {
	case wire.Reason != "":
		err.Message += ": " + wire.Reason
	case len(secrets) > 0:
		err.Message += ": wrong " + strings.Join(secrets, " or ") + ", or the account is unknown, locked or disabled"
	}
	err.Message += p.disown(fieldsOf(sent))
	if wire.ExpiredUser() != "" {
		return err.withHint("`osc auth password` sets a new one")
	}
	return err.withHint(cmp.Or(wire.Hint, p.refusalHint(fieldsOf(sent))))
}

// refusalHint lists the causes that the settings suggest, the likeliest first.
func (p *prover) refusalHint(sent []Field) string {
	if p.receipt.ID != "" { // the user was found, so only the last secret can be wrong
		return p.suspicion(slices.DeleteFunc(sent, func(f Field) bool { return !f.Secret }))
	}
	hints := []string{p.suspicion(sent)}
	isSent := func(name string) bool { return slices.ContainsFunc(sent, func(f Field) bool { return f.Name == name }) }
	if isSent("password") && !isSent("passcode") && p.configured("passcode")+p.configured("totp_seed") != "" {
		hints = append(hints, "the passcode was not sent, since the server did not ask for it; "+
			"if it never does, set auth_type: v3multifactor and auth_methods: [v3password, v3totp]")
	}
	if domain := p.cloud.Setting("user_domain_id"); p.values["user_id"] == "" && p.values["user_domain_id"] != "" && (domain.Assumed || domain.Value == "") {
		hints = append(hints, `the user's domain was assumed to be "default"; if it is another, set user_domain_name`)
	}
	return strings.Join(slices.DeleteFunc(hints, func(hint string) bool { return hint == "" }), ". ")
}

func fieldsOf(factors []factor) []Field {
	var fields []Field
	for _, f := range factors {
		fields = append(fields, f.method.Fields...)
	}
	return fields
}

func resendFor(fields []Field) keystone.Resend {
	if slices.ContainsFunc(fields, func(f Field) bool { return f.OneTime }) {
		return keystone.ResendNever
	}
	return keystone.ResendIfUnjudged
}
