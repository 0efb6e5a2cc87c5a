package auth

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/cloudconfig"
)

// A Plugin is a login method. It never prompts and reads no configuration: the
// host fills the fields that it declares.
type Plugin interface {
	// Describe is called on every run, cache hits included, so it must be quick.
	Describe() Method
	// Login turns the attempt's values into a token, by way of the attempt's
	// methods. It may return [ErrNotApplicable].
	Login(ctx context.Context, a *Attempt) (*Token, error)
}

// A Factor is a plugin that can join a multifactor request, or answer a receipt.
type Factor interface {
	// Factor returns Keystone's name for the method, and the value that stands
	// under that name in the request's "identity" object.
	Factor(v Values) (method string, payload any)
}

// A Logouter is a plugin with a session of its own to end.
type Logouter interface {
	// Logout is called after the tokens are revoked. It gets only the values that need no prompt.
	Logout(ctx context.Context, a *Attempt) error
}

// An Identifier is a plugin whose identity lies outside the configuration, as in a ticket or a certificate.
type Identifier interface {
	// Identify returns values that join the identity, and the attempt's values. It is called
	// for every token, cache hits included, so it must make no request. The attempt has only the configured values that are not secret.
	Identify(ctx context.Context, a *Attempt) (Values, error)
}

// A Carrier is a plugin whose Keystone asks for its credential on later requests too.
type Carrier interface {
	// Carry wraps the transport of the requests under auth_url.
	Carry(settings cloudconfig.TLS, next http.RoundTripper) http.RoundTripper
}

// A Refresher is a plugin whose login can be repeated with no person. Its Login passes a grant
// to [Attempt.Keep]. Its methods get only the values that need no prompt.
type Refresher interface {
	// Refresh logs in again. It returns [ErrNotApplicable] if the grant is dead.
	Refresh(ctx context.Context, a *Attempt, held Grant) (*Token, error)
	// Revoke ends the grant at its issuer.
	Revoke(ctx context.Context, a *Attempt, held Grant) error
}

// A Grant is a refresh token, and the only endpoint that may be sent it.
type Grant struct{ Secret, Issuer string }

// Values holds the values of fields by name.
type Values map[string]string

// A Method describes a plugin.
type Method struct {
	// Name is the auth_type, which is also accepted with "v3" before it.
	Name    string
	Summary string
	Fields  []Field
	// Family groups the methods that log in as the same identity, and so share
	// their tokens. The default is Name.
	Family  string
	Scoping Scoping
	// ImpliedBy lists sets of keys. A cloud with no auth_type gets the first
	// method that has all the keys of one set.
	ImpliedBy [][]string
	// Yields lets an installed plugin of the same name be used instead, since sites may have written one first.
	Yields bool
}

// Answers reports whether an auth_type names this method.
func (m Method) Answers(name string) bool { return plainName(name) == plainName(m.Name) }

func plainName(name string) string {
	return strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(name), "_", ""), "v3")
}

// Scoping says how a method's token comes by its scope.
type Scoping int

const (
	// Rescoped methods log in unscoped, and that token is exchanged for each scope.
	Rescoped Scoping = iota
	// Supplied methods pass on a token that the user gave. It is used as it is
	// where it fits, and is never revoked.
	Supplied
	// Fixed methods are bound to one project, and never send a scope.
	Fixed
)

// A Field is one input of a method.
type Field struct {
	// Name is the canonical key in the configuration.
	Name string
	// Required fields are asked for if no source has them.
	Required bool
	// Secret fields are masked, and may come from the helper or the keyring.
	Secret bool
	// OneTime fields are sent once at most, and never stored.
	OneTime bool
	// Identity fields say who logs in. They are hashed into the cache's
	// identity, and so are needed even for a hit.
	Identity bool
	// Owner is for "username" and "user_id", where the person is free to sign in as anyone. Only the named
	// user's tokens are then accepted. It is part of the identity, but tokens and secrets that were stored
	// without it are still used.
	Owner bool
	// Unless names keys that, if configured, make this field needless.
	Unless []string
	// OnlyWith, if set, names a key without which this field is needless.
	OnlyWith string
	// Seed, if set, can stand in for the field.
	Seed *Seed
}

// A Seed is a lasting secret from which a one-time field is computed.
type Seed struct {
	Name string
	// Generate returns the field's present value. Its errors must not quote the seed.
	Generate func(seed string) (string, error)
	// GenerateAt, if set, is used instead, and is given the server's time.
	GenerateAt func(seed string, at time.Time) (string, error)
}

// isLasting reports whether the field is a secret that serves more than one login.
func (f Field) isLasting() bool { return f.Secret && !f.OneTime && !f.Identity }

func (f Field) needless(lookup func(key string) string) bool {
	return f.OnlyWith != "" && lookup(f.OnlyWith) == "" || slices.ContainsFunc(f.Unless, func(key string) bool { return lookup(key) != "" })
}

// A Person answers prompts and visits web pages.
type Person interface {
	// Present reports whether there is anyone to ask. The other methods are
	// called only if there is.
	Present() bool
	// Ask returns the answer, which is not empty.
	Ask(ctx context.Context, q Question) (string, error)
	// Visit sends the person to a page, and returns without waiting for them.
	Visit(ctx context.Context, page Page) error
}

// A Question asks for one field.
type Question struct {
	Field Field
	Cloud string
	User  string // empty if not yet known
}

// A Page is where a person signs in.
type Page struct {
	URL string
	// Code is for the person to enter or compare there, on any device.
	Code string
	// CallbackPort is the loopback port that the browser must reach, if any.
	CallbackPort int
}
