package auth

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// The kinds of failure, for [errors.Is]. Faults in the configuration are
// reported with the error types of package cloudconfig.
var (
	// ErrRefused means that credentials or a scope were refused.
	ErrRefused = errors.New("refused")
	// ErrNeedsPerson means that only a prompt or a browser could go on.
	ErrNeedsPerson = errors.New("a person is needed")
	// ErrUnavailable means that the cloud is unreachable, untrusted or failing.
	ErrUnavailable = errors.New("unavailable")
	// ErrNotApplicable is what a plugin returns to pass on to the next method.
	ErrNotApplicable = errors.New("not applicable")
	// ErrTokenRejected means that a server answered 401 to a token; it is also
	// an [ErrRefused]. See [Session.WithToken].
	ErrTokenRejected = fmt.Errorf("token %w", ErrRefused)
)

// An Error says what failed and, where that is known, what to do.
type Error struct {
	Kind    error // one of the Err values, or nil
	Message string
	Hint    string

	// own marks this package's messages, which have had their secrets masked.
	own bool
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the kind.
func (e *Error) Unwrap() error { return e.Kind }

func errorf(kind error, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...), own: true}
}

func (e *Error) withHint(hint string) *Error {
	e.Hint = hint
	return e
}

// A ScopeError reports a scope that Keystone refused to a user who is logged in.
type ScopeError struct {
	Scope cloudconfig.Scope
	User  string
	// Projects are the user's projects, if Keystone listed them.
	Projects []Project
	// AssumedDomain is true if nothing stated the project's domain.
	AssumedDomain bool
}

func (e *ScopeError) Error() string {
	switch {
	case e.Scope.System:
		return fmt.Sprintf("system scope refused: %s has no system role", e.User)
	case e.Scope.TrustID != "":
		return fmt.Sprintf("%s refused: it does not exist, has ended, or %s is not its trustee", e.Scope, e.User)
	case e.AssumedDomain:
		return fmt.Sprintf("%s refused: it does not exist in the assumed domain %q or %s has no role in it", e.Scope, e.Scope.ProjectDomain, e.User)
	}
	return fmt.Sprintf("%s refused: it does not exist or %s has no role in it", e.Scope, e.User)
}

// Unwrap returns [ErrRefused].
func (e *ScopeError) Unwrap() error { return ErrRefused }

// redact hides secrets that a server or a plugin has echoed. One too short to
// be told from ordinary words is left, since masking it would give it away.
func redact(text string, secrets ...string) string {
	for _, secret := range secrets {
		if len(secret) < 4 {
			continue
		}
		quoted, _ := json.Marshal(secret)
		for _, form := range []string{secret, strings.Trim(string(quoted), `"`), url.QueryEscape(secret)} {
			text = strings.ReplaceAll(text, form, "***")
		}
	}
	return text
}
