package auth

import (
	"context"
	"time"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// Options gives a [Session] its login methods and its surroundings. Only
// Plugins is required. The functions may be called from several goroutines.
type Options struct {
	// Plugins are the login methods, usually plugins.Builtin().
	Plugins []Plugin
	// Find looks up a method that is not among Plugins, usually
	// plugins.FindExternal. It returns nil, nil if there is none.
	Find func(name string) (Plugin, error)
	// CacheDir replaces $OSC_CACHE_DIR and ~/.osc.
	CacheDir string
	// Helper is asked for a secret field that the configuration lacks, before
	// the keyring. It returns "" if it has no value.
	Helper func(ctx context.Context, field Field) (string, error)
	// Person is asked last. Without one, such a login fails with [ErrNeedsPerson].
	// The session keeps a typed password in memory, until a logout or a refusal.
	Person Person
	// Notify receives warnings and progress; Trace, each step and request.
	// Neither is given a secret, but both may be given a server's text.
	Notify, Trace func(message string)
}

// A Request says which token is wanted. The zero value asks for the cloud's scope.
type Request struct {
	// Scope replaces the cloud's, unless it is nil.
	Scope *cloudconfig.Scope
	// MinLifetime is the life that the token must have left. Zero means two
	// minutes if that can be had, and a warning if not.
	MinLifetime time.Duration
	// Renew logs in again, even if a token is cached. The old tokens stay in use if that fails.
	Renew bool
	// Validate asks Keystone before it reuses a token.
	Validate bool
	// Rejected is the ID of a token that a service refused, and that is to be replaced.
	Rejected string

	// anyScope accepts a token of any scope.
	anyScope bool
}

// A Step is one of the ways to get a token.
type Step string

// The steps, cheapest first.
const (
	Reuse   Step = "reuse"
	Rescope Step = "rescope"
	Refresh Step = "refresh" // a login by refresh token, with no person
	Login   Step = "login"
)

// A Status says what is cached for a session, as far as that can be told offline.
type Status struct {
	// Next is the step that would serve the request.
	Next    Step
	Entries []*cache.Entry
}

// A Project is one that a user may scope to.
type Project struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	DomainID    string `json:"domain_id"`
	Description string `json:"description"`
}

// A Farewell counts what [Session.Logout] did with the live tokens.
type Farewell struct {
	// Revoked includes tokens that Keystone had revoked already.
	Revoked    int `json:"revoked"`
	NotRevoked int `json:"not_revoked"`
	// Kept counts those of NotRevoked that are still cached. All others were forgotten.
	Kept int `json:"kept,omitempty"`
	// Supplied tokens are the user's own, and are left valid.
	Supplied int `json:"supplied"`
}
