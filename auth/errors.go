package auth

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cloudconfig"
)

// The kinds of failure, for [errors.Is]. Faults in the configuration are
// reported with the error types of package cloudconfig.
var (
	// ErrRefused means that credentials or a scope were refused.
	ErrRefused = keystone.ErrRefused
	// ErrNeedsPerson means that only a prompt or a browser could go on.
	ErrNeedsPerson = errors.New("a person is needed")
	// ErrUnavailable means that the cloud is unreachable, untrusted or failing.
	ErrUnavailable = keystone.ErrUnavailable
	// ErrNotApplicable is what a plugin returns to pass on to the next method.
	ErrNotApplicable = errors.New("not applicable")
	// ErrTokenRejected means that a server answered 401 to a token; it is also
	// an [ErrRefused]. See [Session.WithToken].
	ErrTokenRejected = keystone.ErrDeadToken
)

// An Error says what failed and, where that is known, what to do.
type Error struct {
	Kind    error // one of the Err values, or nil
	Message string
	Hint    string

	// masked is true of this package's own messages, which hold no secret.
	masked bool
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the kind.
func (e *Error) Unwrap() error { return e.Kind }

func errorf(kind error, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...), masked: true}
}

func (e *Error) withHint(hint string) *Error {
	e.Hint = hint
	return e
}

// A ScopeError reports a scope that Keystone refused to a user who is logged in.
type ScopeError struct {
	Scope cloudconfig.Scope
	User  string
	// Projects are the user's projects, if Keystone listed them. Those in Disabled are not among them.
	Projects, Disabled []Project
	// Suspect says what looks wrong in the configured scope, or is nil.
	Suspect *cloudconfig.Error
	// AssumedDomain is true if nothing stated the project's domain.
	AssumedDomain bool

	// isFederated is true if the user's groups were fixed at the sign-in.
	isFederated bool
}

func (e *ScopeError) Error() string {
	if e.isFederated && e.Scope.TrustID == "" && !slices.ContainsFunc(e.Disabled, e.isMeant) {
		return e.cause() + "; if it was granted since you signed in, add --renew"
	}
	return e.cause()
}

func (e *ScopeError) cause() string {
	switch {
	case e.Scope.System:
		return fmt.Sprintf("system scope refused: %s has no system role", e.User)
	case e.Scope.TrustID != "":
		return fmt.Sprintf("%s refused: it does not exist, has ended, or %s is not its trustee", e.Scope, e.User)
	case slices.ContainsFunc(e.Disabled, e.isMeant):
		return fmt.Sprintf("%s refused: it is disabled", e.Scope)
	case e.AssumedDomain:
		return fmt.Sprintf("%s refused: it does not exist in the assumed domain %q or %s has no role in it", e.Scope, e.Scope.ProjectDomain, e.User)
	}
	return fmt.Sprintf("%s refused: it does not exist or %s has no role in it", e.Scope, e.User)
}

// isMeant reports whether a project is surely the one that was asked for. Keystone lists no domain's name.
func (e *ScopeError) isMeant(p Project) bool {
	domain := e.Scope.ProjectDomain
	inDomain := p.DomainID == domain.ID || p.DomainID == "default" && strings.EqualFold(domain.Name, "default")
	return p.ID == e.Scope.Project.ID || p.Name == e.Scope.Project.Name && inDomain
}

// Unwrap returns [ErrRefused].
func (e *ScopeError) Unwrap() error { return ErrRefused }

// Unreachable turns the failure of an HTTP request into an [ErrUnavailable]
// that names the cause, and quotes no more of the URL than its host.
func Unreachable(host string, err error) *Error {
	known, ok := errors.AsType[*Error](err)
	if !ok {
		known, _ = errors.AsType[*Error](publicError(keystone.Unreachable(host, err)))
	}
	return known
}

// publicError turns an error of the wire client into an [Error], and leaves any other as it is.
func publicError(err error) error {
	wire, ok := errors.AsType[*keystone.Error](err)
	if !ok {
		return err
	}
	e := &Error{Message: wire.Message, Hint: wire.Hint, masked: true}
	kinds := []error{ErrTokenRejected, ErrRefused, ErrUnavailable, ErrNeedsPerson}
	if i := slices.IndexFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }); i >= 0 {
		e.Kind = kinds[i]
	}
	return e
}

// requestIDOf returns the id of the request that failed, for the audit log, or "".
func requestIDOf(err error) string {
	if wire, ok := errors.AsType[*keystone.Error](err); ok {
		return wire.RequestID
	}
	if receipt, ok := errors.AsType[*keystone.Receipt](err); ok {
		return receipt.RequestID
	}
	return ""
}

// heldBackError is the error for a secret that is held back, because of an earlier refusal.
func heldBackError(refusal error) error {
	return errorf(ErrRefused, "%v (not sent again until it changes)", refusal).withHint("correct it, then log in again with `osc auth login`")
}
