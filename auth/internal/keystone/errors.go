package keystone

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The outcomes of a call that gave no token, for [errors.Is].
var (
	// ErrUnavailable means that Keystone did not answer, or that something else did.
	ErrUnavailable = errors.New("unavailable")
	// ErrUntrusted means that TLS could not be set up.
	ErrUntrusted = fmt.Errorf("untrusted, so %w", ErrUnavailable)
	// ErrMalformed means that a login was rejected before its credentials were checked.
	ErrMalformed = fmt.Errorf("request %w", ErrUnavailable)
	// ErrRefused means that Keystone said no. Each error below wraps it.
	ErrRefused = errors.New("refused")
	// ErrWrongSecret means that it named no other cause for refusing a login.
	ErrWrongSecret = fmt.Errorf("secret %w", ErrRefused)
	// ErrDeadToken means that a token is expired, revoked or another cloud's.
	ErrDeadToken = fmt.Errorf("token %w", ErrRefused)
	// ErrSuspended means that a token is dead only while its account, project or domain is disabled.
	ErrSuspended = fmt.Errorf("suspended %w", ErrDeadToken)
	// ErrNotAParent means that a token is alive, but cannot be rescoped.
	ErrNotAParent = fmt.Errorf("exchange %w", ErrRefused)
	// ErrForbidden means that a token is alive, but may not make the call.
	ErrForbidden = fmt.Errorf("call %w", ErrRefused)
	// ErrReceiptExpired means that a login must start again.
	ErrReceiptExpired = fmt.Errorf("receipt %w", ErrRefused)
	// ErrScopeRefused means that the scope does not exist, or is not the user's.
	ErrScopeRefused = fmt.Errorf("scope %w", ErrRefused)
)

// An Error describes a failed call. It holds no secret.
type Error struct {
	Kind          error // one of the Err values, or nil
	Message, Hint string
	// Reason is Keystone's own explanation, if it gave one.
	Reason    string
	RequestID string

	status int   // of the reply, if there was one
	cause  error // of a failed connection
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the kind, and the cause of a failed connection.
func (e *Error) Unwrap() []error {
	return slices.DeleteFunc([]error{e.Kind, e.cause}, func(err error) bool { return err == nil })
}

// ExpiredUser returns the id of the user whose password has expired, if that is Keystone's reason.
func (e *Error) ExpiredUser() string {
	if _, id, found := strings.Cut(e.Reason, "password is expired and needs to be changed for user: "); found {
		id, _, _ = strings.Cut(id, ".")
		return id
	}
	return ""
}

func (e *Error) withHint(hint string) *Error {
	e.Hint = hint
	return e
}

func errorf(kind error, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// A Receipt is the outcome of a login whose factors were right, but too few.
type Receipt struct {
	ID, RequestID    string
	UserID, UserName string
	// Methods have been accepted. Each of Rules is a list of methods that would be enough.
	Methods []string
	Rules   [][]string
}

func (*Receipt) Error() string { return "Keystone asks for another factor" }

// Shorten puts a server's text on one line of bounded length.
func Shorten(text string) string {
	const limit = 400
	text = strings.Join(strings.Fields(text), " ")
	if len(text) > limit {
		return strings.ToValidUTF8(text[:limit], "") + "..."
	}
	return text
}
