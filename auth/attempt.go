package auth

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/internal/redact"
)

// An Attempt is one run of a plugin: its values, and the ways to Keystone and
// to the person. It is for one goroutine.
type Attempt struct {
	inputs *inputs
	scope  cloudconfig.Scope // the one that is wanted in the end
	renew  bool
	// requestID is that of Keystone's last refusal, for the audit log.
	requestID string
	// proved is true if the plugin called Prove or Send. metPerson is true if it called Person.
	proved, metPerson bool
	// grant is what the plugin passed to Keep. If store is set, Keep calls it at once.
	grant Grant
	store func(Grant)
}

func newAttempt(a *account, scope cloudconfig.Scope) *Attempt {
	return &Attempt{inputs: newInputs(a), scope: scope}
}

// AuthURL returns Keystone's address, ending in /v3.
func (a *Attempt) AuthURL() string { return a.inputs.cloud.AuthURL }

// Values returns the values of the fields that have one.
func (a *Attempt) Values() Values { return maps.Clone(a.inputs.values) }

// HTTPClient returns a client with the cloud's TLS settings and time limit,
// which follows no redirect to another server.
func (a *Attempt) HTTPClient() (*http.Client, error) { return a.inputs.keystone.HTTPClient() }

// TLS returns the cloud's TLS settings.
func (a *Attempt) TLS() cloudconfig.TLS { return a.inputs.cloud.TLS }

// Certificate returns the client certificate that the session presents, or nil if it has none.
func (a *Attempt) Certificate() (*x509.Certificate, error) {
	transport, err := a.inputs.direct()
	if der := keystone.CertificateOf(transport); err == nil && der != nil {
		return x509.ParseCertificate(der)
	}
	return nil, err
}

// Receive makes a request of the plugin's own that Keystone answers with a
// token. credential names what proves the request, for the message of a refusal.
func (a *Attempt) Receive(client *http.Client, req *http.Request, credential string) (*Token, error) {
	resp, err := client.Do(req) //nolint:bodyclose // Receive closes it
	if err != nil {
		return nil, cmp.Or[error](req.Context().Err(), Unreachable(req.URL.Host, err))
	}
	t, err := a.record(a.inputs.keystone.Receive(resp, credential, a.inputs.secrets))
	return t, publicError(err)
}

// Notify tells the person something.
func (a *Attempt) Notify(message string) {
	a.inputs.notifyf("%s", redact.Text(message, a.inputs.secrets...))
}

// Person returns whoever can visit a sign-in page, or [ErrNeedsPerson]. Call
// it before any work that only a person can finish.
func (a *Attempt) Person() (Person, error) {
	if !a.inputs.hasPerson() {
		return nil, errorf(ErrNeedsPerson, "cloud %q needs a sign-in in a browser", a.inputs.cloud.Name)
	}
	a.metPerson = true
	return a.inputs.person, nil
}

// Keep holds a [Refresher]'s new grant for the next login. Call it before
// anything that may fail, since the grant that it replaces is spent.
func (a *Attempt) Keep(grant Grant) {
	a.grant, a.inputs.secrets = grant, append(a.inputs.secrets, grant.Secret)
	if a.store != nil {
		a.store(grant)
	}
}

// Validate checks a token with Keystone, and returns what it grants.
func (a *Attempt) Validate(ctx context.Context, token string) (*Token, error) {
	t, err := a.record(a.inputs.keystone.Validate(ctx, token))
	return t, publicError(err)
}

// Federate trades an identity provider's access token for an unscoped token.
func (a *Attempt) Federate(ctx context.Context, provider, protocol, accessToken string) (*Token, error) {
	a.inputs.secrets = append(a.inputs.secrets, accessToken)
	t, err := a.record(a.inputs.keystone.Federate(ctx, provider, protocol, accessToken, a.inputs.secrets))
	return t, publicError(err)
}

// Send logs in with a ready-made "identity" object, and answers a receipt if one comes.
func (a *Attempt) Send(ctx context.Context, identity json.RawMessage) (*Token, error) {
	a.inputs.secrets = append(a.inputs.secrets, secretsIn(identity)...)
	a.proved = true
	p, secrets := &prover{inputs: a.inputs, post: a.post}, []string{string(identity)}
	if len(secretsIn(identity)) == 0 {
		secrets = nil // its credential travels outside it, and may be another next time
	}
	return p.withFreshReceipt(func() (*Token, error) {
		t, err := p.send(ctx, keystone.Login{Identity: identity, Resend: keystone.ResendNever}, secrets)
		if err != nil {
			return p.afterFailure(ctx, err, nil)
		}
		return t, nil
	})
}

// Prove logs in with the named methods in one request; each must be a
// [Factor]. It fills their fields, asks again for what was mistyped, and
// answers a receipt if one comes.
func (a *Attempt) Prove(ctx context.Context, methods ...string) (*Token, error) {
	p, factors := &prover{inputs: a.inputs, post: a.post}, make([]factor, len(methods))
	for i, name := range methods {
		var ok bool
		if factors[i], ok = p.factorNamed(name); !ok || factors[i].method.Scoping != p.method.Scoping {
			return nil, &cloudconfig.Error{Message: fmt.Sprintf("%q cannot be part of a multifactor login", name)}
		}
	}
	a.proved = true
	return p.withFreshReceipt(func() (*Token, error) { return p.prove(ctx, factors) })
}

// run fills the method's fields, and calls its plugin.
func (a *Attempt) run(ctx context.Context) (*Token, error) {
	in := a.inputs
	err := in.fill(ctx, in.method.Fields, in.mayAsk)
	var t *Token
	if err == nil {
		if keystone.IsExposed(a.AuthURL()) {
			in.warnf("logging in to %s over plain http: anyone on the way can read the credentials", in.keystone.Host())
		}
		t, err = a.callPlugin(ctx)
		in.spend(in.method.Fields, err)
	}
	if err != nil {
		return nil, in.orNotApplicable(a.masked(err))
	}
	if t == nil || t.body == nil {
		return nil, errorf(nil, "the method %s returned no token from Keystone", in.method.Name)
	}
	return t, nil
}

// fillSilently fills the wanted fields as far as it can without a prompt. It skips one-time fields.
func (a *Attempt) fillSilently(ctx context.Context, wanted func(Field) bool) error {
	for _, f := range a.inputs.method.Fields {
		if f.OneTime || !wanted(f) {
			continue
		}
		if err := a.inputs.fill(ctx, []Field{f}, askNothing); err != nil && !errors.Is(err, ErrNeedsPerson) {
			return err
		}
	}
	return nil
}

// callPlugin runs the plugin, unless its secrets were refused before. Prove and Send record
// their own refusals, because they know which secret was at fault.
func (a *Attempt) callPlugin(ctx context.Context) (*Token, error) {
	in := a.inputs
	secrets := append(in.lastingSecrets(in.method.Fields), "plugin")
	if err := in.throttle.Refused(secrets); err != nil {
		return nil, err
	}
	// A typed code is the likelier to be wrong, and a person is watching.
	hasTypedCode := slices.ContainsFunc(in.method.Fields, func(f Field) bool { return f.OneTime && in.wasTyped(f.Name) })
	t, err := in.plugin.Login(ctx, a)
	if known, ok := errors.AsType[*Error](err); ok && errors.Is(err, ErrRefused) && !a.proved {
		known.Hint = cmp.Or(in.suspicion(in.method.Fields), known.Hint)
		known.Message += in.disown(in.method.Fields)
	}
	if errors.Is(err, ErrRefused) && len(secrets) > 1 && !a.proved && !a.metPerson && !hasTypedCode {
		in.throttle.Refuse(secrets, heldBackError(a.masked(err)))
	}
	return t, err
}

// post sends a login unscoped, so that a wrong password can be told from a wrong scope.
func (a *Attempt) post(ctx context.Context, login keystone.Login) (*Token, error) {
	in := a.inputs
	login.Secrets, login.Scope.Unscoped = in.secrets, in.method.Scoping != Fixed
	t, err := a.record(in.keystone.LogIn(ctx, login))
	if errors.Is(err, keystone.ErrMalformed) && login.Scope.Unscoped && !a.scope.Unscoped {
		in.tracef("the server rejects an unscoped login: asking for the scope directly")
		login.Scope = a.scope
		return a.record(in.keystone.LogIn(ctx, login))
	}
	return t, err
}

// record notes that Keystone was called, and turns its reply into a token.
func (a *Attempt) record(reply *keystone.Token, err error) (*Token, error) {
	a.inputs.sent, a.requestID = true, requestIDOf(err)
	return tokenInReply(reply, err)
}

// masked hides this attempt's secrets in an error from a plugin.
func (a *Attempt) masked(err error) error {
	hidden := redact.Text(err.Error(), a.inputs.secrets...)
	switch known, isKnown := errors.AsType[*Error](err); {
	case isKnown && known.masked:
		return err
	case isKnown:
		return &Error{Kind: known.Kind, Message: keystone.Shorten(hidden), Hint: redact.Text(known.Hint, a.inputs.secrets...)}
	case hidden != err.Error():
		return errors.New(hidden)
	}
	return err
}

// secretsIn returns the credentials in an identity object, which a server might echo.
func secretsIn(identity json.RawMessage) []string {
	var object map[string]json.RawMessage
	_ = json.Unmarshal(identity, &object) // anything else holds no more keys
	var secrets []string
	for key, value := range object {
		var text string
		if json.Unmarshal(value, &text) == nil && key != "name" {
			secrets = append(secrets, text)
		} else if key != "domain" {
			secrets = append(secrets, secretsIn(value)...)
		}
	}
	return secrets
}
