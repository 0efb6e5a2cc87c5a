package auth

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"

	"github.com/osc/osc/cloudconfig"
)

// An Attempt is one run of a plugin: its values, and the ways to Keystone and
// to the person. It is for one goroutine.
type Attempt struct {
	session *Session
	account *account
	want    cloudconfig.Scope

	values   Values
	secrets  []string
	searched map[string]bool // fields that the helper and keyring were asked for
	typed    map[string]bool // fields that the person was asked for
	sent     bool            // whether Keystone has judged anything
	// requestID is that of Keystone's last reply, for the audit log.
	requestID string
}

func (a *account) newAttempt() *Attempt {
	attempt := &Attempt{session: a.session, account: a, values: Values{}, searched: map[string]bool{}, typed: map[string]bool{}}
	maps.Copy(attempt.values, a.who)
	for _, f := range a.method.Fields {
		if f.Secret && f.Identity {
			attempt.secrets = append(attempt.secrets, a.who[f.Name])
		}
	}
	return attempt
}

// run fills the method's fields, and calls its plugin.
func (a *Attempt) run(ctx context.Context) (*Token, error) {
	fields := a.account.method.Fields
	err := a.fill(ctx, fields, a.asking())
	var t *Token
	if err == nil {
		if isExposed(a.AuthURL()) {
			a.session.warnf("logging in to %s over plain http: anyone on the way can read the credentials", a.session.host())
		}
		t, err = a.account.plugin.Login(ctx, a)
		a.spend(fields)
	}
	if err != nil {
		return nil, a.orNotApplicable(a.redacted(err))
	}
	if t == nil || t.body == nil {
		return nil, errorf(nil, "the method %s returned no token from Keystone", a.account.method.Name)
	}
	t.supplied = a.account.method.Scoping == Supplied
	return t, nil
}

// redacted hides this attempt's secrets in an error from a plugin.
func (a *Attempt) redacted(err error) error {
	if known, ok := errors.AsType[*Error](err); ok {
		if known.own {
			return err
		}
		return &Error{Kind: known.Kind, Message: shorten(redact(err.Error(), a.secrets...)), Hint: redact(known.Hint, a.secrets...)}
	}
	if hidden := redact(err.Error(), a.secrets...); hidden != err.Error() {
		return errors.New(hidden)
	}
	return err
}

// AuthURL returns Keystone's address, ending in /v3.
func (a *Attempt) AuthURL() string { return a.session.cloud.AuthURL }

// Values returns the values of the fields that have one.
func (a *Attempt) Values() Values { return maps.Clone(a.values) }

// HTTPClient returns a client with the cloud's TLS settings and time limit,
// which follows no redirect to another server.
func (a *Attempt) HTTPClient() (*http.Client, error) { return a.session.httpClient() }

// Notify tells the person something.
func (a *Attempt) Notify(message string) { a.session.notifyf("%s", redact(message, a.secrets...)) }

// Person returns whoever can visit a sign-in page, or [ErrNeedsPerson]. Call
// it before any work that only a person can finish.
func (a *Attempt) Person() (Person, error) {
	if !a.session.personPresent() {
		return nil, errorf(ErrNeedsPerson, "cloud %q needs a sign-in in a browser", a.session.cloud.Name)
	}
	return a.session.opts.Person, nil
}

// Validate checks a token with Keystone, and returns what it grants.
func (a *Attempt) Validate(ctx context.Context, token string) (*Token, error) {
	a.sent = true
	return a.session.validate(ctx, token)
}

// Federate trades an identity provider's access token for an unscoped token.
func (a *Attempt) Federate(ctx context.Context, provider, protocol, accessToken string) (*Token, error) {
	if !isTokenText(accessToken) {
		return nil, errorf(ErrRefused, "the access token is empty, or holds characters that no token has")
	}
	a.secrets = append(a.secrets, accessToken)
	r, err := a.send(ctx, request{
		method: http.MethodPost,
		path:   "/OS-FEDERATION/identity_providers/" + url.PathEscape(provider) + "/protocols/" + url.PathEscape(protocol) + "/auth",
		header: http.Header{"Authorization": {"Bearer " + accessToken}},
	})
	switch {
	case err != nil:
		return nil, err
	case r.ok():
		return r.token("")
	case r.status == http.StatusUnauthorized, r.says(http.StatusForbidden, http.StatusNotFound):
		return nil, errorf(ErrRefused, "%s refused the access token%s", r.host, r.because()).
			withHint("check identity_provider, protocol and access_token_type")
	}
	return nil, r.unexpected()
}

// Send logs in with a ready-made "identity" object, and answers a receipt if one comes.
func (a *Attempt) Send(ctx context.Context, identity json.RawMessage) (*Token, error) {
	a.secrets = append(a.secrets, secretsIn(identity)...)
	r, err := a.post(ctx, identity, "", resendNever)
	if err != nil {
		return nil, err
	}
	return a.conclude(ctx, r, nil)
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

// post sends an identity unscoped, so that a wrong password can be told from a wrong scope.
func (a *Attempt) post(ctx context.Context, identity any, receipt string, resend resendPolicy) (*reply, error) {
	try := func(scope cloudconfig.Scope) (*reply, error) {
		req := tokenRequest(identity, scope)
		req.resend = resend
		if receipt != "" {
			req.header = http.Header{receiptHeader: {receipt}}
		}
		return a.send(ctx, req)
	}
	if a.account.method.Scoping == Fixed {
		return try(cloudconfig.Scope{})
	}
	r, err := try(cloudconfig.Scope{Unscoped: true})
	if err == nil && r.says(http.StatusBadRequest) && !a.want.Unscoped {
		// A malformed request is turned away before its credentials are judged.
		a.session.tracef("the server rejects an unscoped login: asking for the scope directly")
		return try(a.want)
	}
	return r, err
}

func (a *Attempt) send(ctx context.Context, req request) (*reply, error) {
	a.sent, req.secrets = true, a.secrets
	r, err := a.session.send(ctx, req)
	if err == nil {
		a.requestID = r.requestID()
	}
	return r, err
}
