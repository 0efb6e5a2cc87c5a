package cloudconfig

import (
	"errors"
	"fmt"
)

// ErrProfileUnavailable is wrapped by errors about a profile that could not be fetched.
var ErrProfileUnavailable = errors.New("profile unavailable")

// An Error is a fault in the configuration. It never quotes a secret.
type Error struct {
	Source  string // file and line, variable or override; may be empty
	Message string
	Hint    string // how to fix it; may be empty
}

func (e *Error) Error() string {
	if e.Source == "" {
		return e.Message
	}
	return e.Source + ": " + e.Message
}

// A ChoiceError reports a name that is missing, or is not one of those on offer.
type ChoiceError struct {
	What    string // such as "cloud", "region" or "auth_type"
	Given   string // empty if nothing was chosen
	Choices []string
}

func (e *ChoiceError) Error() string {
	switch {
	case e.Given != "":
		return fmt.Sprintf("unknown %s %q", e.What, e.Given)
	case len(e.Choices) == 0:
		return fmt.Sprintf("no %s is configured", e.What)
	}
	return fmt.Sprintf("no %s is chosen", e.What)
}
