package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitRefused     = 3
	exitNeedsPerson = 4
	exitUnavailable = 5
	exitInterrupted = 130
	exitClosedPipe  = 141 // as if by SIGPIPE
)

type usageError struct{ message, hint string }

func (e usageError) Error() string { return e.message }

// An exitStatus ends osc with a code, and prints no message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// report prints an error with its hint, and returns the exit code.
func (a *app) report(err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if errors.Is(err, context.Canceled) {
		a.notify("interrupted")
		return exitInterrupted
	}
	a.notify(err.Error())
	if hint := a.hint(err); hint != "" {
		a.notify("hint: " + hint)
	}
	return exitCode(err)
}

func exitCode(err error) int {
	switch {
	case errors.Is(err, auth.ErrRefused):
		return exitRefused
	case errors.Is(err, auth.ErrNeedsPerson):
		return exitNeedsPerson
	case errors.Is(err, auth.ErrUnavailable), errors.Is(err, cloudconfig.ErrProfileUnavailable):
		return exitUnavailable
	case is[usageError](err), is[*cloudconfig.Error](err), is[*cloudconfig.ChoiceError](err):
		return exitUsage
	}
	return exitFailure
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
