package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/handoff"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitRefused     = 3
	exitNeedsPerson = 4
	exitUnavailable = 5
	exitInterrupted = 130

	maxListedChoices = 12
)

type usageError struct{ message, hint string }

func (e usageError) Error() string { return e.message }

// An exitStatus ends osc with a code and no further word.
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

func (a *app) hint(err error) string {
	if e, ok := errors.AsType[usageError](err); ok {
		return e.hint
	}
	if e, ok := errors.AsType[*cloudconfig.Error](err); ok {
		return e.Hint
	}
	if e, ok := errors.AsType[*cloudconfig.ChoiceError](err); ok {
		return a.choiceHint(e)
	}
	if e, ok := errors.AsType[*auth.ScopeError](err); ok {
		return a.projectHint(e)
	}
	if e, ok := errors.AsType[*auth.Error](err); ok && e.Hint != "" {
		return e.Hint
	}
	if errors.Is(err, auth.ErrNeedsPerson) {
		return fmt.Sprintf("run `%s` in a terminal, then try again", a.loginCommandLine())
	}
	return ""
}

// loginCommandLine returns the command that logs in to the selected cloud.
func (a *app) loginCommandLine() string {
	if a.config == nil {
		return a.loginCommandLineFor("", false)
	}
	return a.loginCommandLineFor(a.config.Selected(a.selection))
}

func (a *app) loginCommandLineFor(cloud string, fromEnv bool) string {
	words := []string{a.name}
	add := func(flag, value string) {
		if strings.Trim(strings.ToLower(value), "abcdefghijklmnopqrstuvwxyz0123456789-_./,") != "" {
			value = handoff.Quote(value)
		}
		if value != "" {
			words = append(words, flag, value)
		}
	}
	add("--os-client-config-file", a.flags.configFile)
	add("--os-client-secure-file", a.flags.secureFile)
	if !fromEnv {
		add("--os-cloud", cloud)
	}
	if a.config != nil {
		if selected, _ := a.config.Selected(a.selection); selected == "" || selected == cloud {
			authType, _ := a.flags.set.GetString("os-auth-type")
			add("--os-auth-type", authType)
		}
	}
	return strings.Join(append(words, "auth", "login"), " ")
}

func (a *app) choiceHint(e *cloudconfig.ChoiceError) string {
	if near := cloudconfig.Nearest(e.Given, e.Choices); near != "" && e.Given != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	list := strings.Join(e.Choices[:min(len(e.Choices), maxListedChoices)], ", ")
	if len(e.Choices) > maxListedChoices {
		list += fmt.Sprintf(" and %d more", len(e.Choices)-maxListedChoices)
	}
	switch {
	case e.What == "cloud" && list == "":
		return "write ~/.config/openstack/clouds.yaml, or source an openrc file"
	case e.What == "cloud":
		return "set --os-cloud or OS_CLOUD to one of: " + list
	case list == "":
		return ""
	}
	return "there are: " + list
}

func (a *app) projectHint(e *auth.ScopeError) string {
	if e.Scope.Project == (cloudconfig.Ref{}) || len(e.Projects) == 0 {
		return ""
	}
	all := fmt.Sprintf("`%s auth projects` lists all %d", a.name, len(e.Projects))
	var names []string
	for _, p := range e.Projects {
		if p.Name == e.Scope.Project.Name {
			return fmt.Sprintf("it is in another domain: add --os-project-domain-id %s; %s", p.DomainID, all)
		}
		names = append(names, p.Name)
	}
	if near := cloudconfig.Nearest(e.Scope.Project.String(), names); near != "" {
		return fmt.Sprintf("did you mean %q? %s", near, all)
	}
	return all
}
