package ui

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// The exit codes.
const (
	ExitFailure     = 1
	ExitUsage       = 2
	ExitRefused     = 3
	ExitNeedsPerson = 4
	ExitUnavailable = 5
	ExitInterrupted = 130
	ExitClosedPipe  = 141 // as if by SIGPIPE
)

type usageError struct{ message, hint string }

func (e usageError) Error() string { return e.message }

// Usage returns the error for a command that was called wrongly. The hint may be empty.
func Usage(message, hint string) error { return usageError{message, hint} }

// CheckChoice returns an error unless what was given is one of the choices.
func CheckChoice(what, given string, choices []string) error {
	if slices.Contains(choices, given) {
		return nil
	}
	return &cloudconfig.ChoiceError{What: what, Given: given, Choices: choices}
}

// An ExitStatus ends osc with a code, and prints no message.
type ExitStatus int

func (s ExitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// Report prints an error with its hint, and returns the exit code.
func (u *UI) Report(err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[ExitStatus](err); ok {
		return int(status)
	}
	if errors.Is(err, context.Canceled) {
		u.Notify("interrupted")
		return ExitInterrupted
	}
	u.Notify(err.Error())
	if hint := u.Hint(err); hint != "" {
		u.Notify("hint: " + hint)
	}
	return exitCode(err)
}

// ReportIn reports the failure of one cloud among several, and returns its ExitStatus.
func (u *UI) ReportIn(cloud string, err error) error {
	u.Notifyf("cloud %s:", cloud)
	return ExitStatus(u.Report(err))
}

func exitCode(err error) int {
	switch {
	case errors.Is(err, auth.ErrRefused):
		return ExitRefused
	case errors.Is(err, auth.ErrNeedsPerson):
		return ExitNeedsPerson
	case errors.Is(err, auth.ErrUnavailable), errors.Is(err, cloudconfig.ErrProfileUnavailable):
		return ExitUnavailable
	case is[usageError](err), is[*cloudconfig.Error](err), is[*cloudconfig.ChoiceError](err):
		return ExitUsage
	}
	return ExitFailure
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
