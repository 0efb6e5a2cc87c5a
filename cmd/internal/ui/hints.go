package ui

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/front"
)

const maxListedChoices = 12

// A Login is what hints need to know of the cloud in use.
type Login struct {
	// Command is what a person runs to log in to it.
	Command    string
	CacheIsOff bool
}

// SetLogin makes later hints speak of a cloud.
func (u *UI) SetLogin(l Login) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.login = l
}

// Login returns what SetLogin was told.
func (u *UI) Login() Login {
	u.mu.Lock()
	defer u.mu.Unlock()
	return cmp.Or(u.login, Login{Command: u.Name + " auth login"})
}

// Hint says what to do about an error, or returns "".
func (u *UI) Hint(err error) string {
	if e, ok := errors.AsType[usageError](err); ok {
		return e.hint
	}
	if e, ok := errors.AsType[*cloudconfig.Error](err); ok {
		return e.Hint
	}
	if e, ok := errors.AsType[*cloudconfig.ChoiceError](err); ok {
		return u.choiceHint(e)
	}
	if e, ok := errors.AsType[*auth.ScopeError](err); ok {
		return u.projectHint(e)
	}
	if e, ok := errors.AsType[*auth.Error](err); ok && e.Hint != "" {
		return front.HintFor(e.Hint, u.Login().Command)
	}
	if errors.Is(err, auth.ErrNeedsPerson) {
		if strings.HasSuffix(err.Error(), "in a browser") && !u.Login().CacheIsOff {
			return u.personHint() + "; or, from a machine with a browser: `osc token --unscoped | ssh THIS-HOST osc login --with-token`"
		}
		return u.personHint()
	}
	return ""
}

// personHint says why nobody was asked, and what would work.
func (u *UI) personHint() string {
	switch atTerminal := u.Terminal.Exists(); {
	case atTerminal && u.NoInput:
		return "--no-input keeps osc from asking; leave it out"
	case atTerminal && u.InCI:
		return "osc does not ask while the variable CI is set; unset it, or set CI=false"
	case u.Login().CacheIsOff:
		return "osc cannot ask here, and with the cache off an earlier login does not help; configure what is missing, or use --auth-helper-cmd"
	}
	return fmt.Sprintf("run `%s` in a terminal, then try again", u.Login().Command)
}

func (u *UI) choiceHint(e *cloudconfig.ChoiceError) string {
	if near := cloudconfig.Nearest(e.Given, e.Choices); near != "" && e.Given != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	list := strings.Join(e.Choices[:min(len(e.Choices), maxListedChoices)], ", ")
	if len(e.Choices) > maxListedChoices {
		list += fmt.Sprintf(" and %d more", len(e.Choices)-maxListedChoices)
	}
	switch {
	case e.What == "cloud" && list == "":
		return fmt.Sprintf("add one with `%s config add NAME`; --from-openrc FILE reads one that you have downloaded", u.Name)
	case e.What == "cloud":
		return fmt.Sprintf("set --os-cloud or OS_CLOUD, or run `%s use`, with one of: %s", u.Name, list)
	case list == "":
		return ""
	case e.What == "auth_type":
		return fmt.Sprintf("`%s plugin list` shows the built-in methods and the installed plugins; a plugin can add another", u.Name)
	}
	return "there are: " + list
}

// projectHint never picks one of several projects, since the wrong one would log in too.
func (u *UI) projectHint(e *auth.ScopeError) string {
	asked := e.Scope.Project.String()
	all := fmt.Sprintf("`%s auth projects` lists all %d", u.Name, len(e.Projects))
	domainsOf := func(projects []auth.Project, name string) (domains []string) {
		for _, p := range projects {
			if p.Name == name {
				domains = append(domains, p.DomainID)
			}
		}
		return domains
	}
	var names []string
	for _, p := range e.Projects {
		names = append(names, p.Name)
	}
	enabled, disabled, near := domainsOf(e.Projects, asked), domainsOf(e.Disabled, asked), cloudconfig.Nearest(asked, names)
	switch {
	case e.Suspect != nil:
		return e.Suspect.Error() + "; " + e.Suspect.Hint
	case len(disabled) > 0:
		return fmt.Sprintf("the project %q in the domain with the id %s is disabled, and only an administrator can enable it; %s", asked, strings.Join(disabled, " and "), all)
	case asked == "" || len(e.Projects) == 0:
		return ""
	case len(enabled) > 1:
		return fmt.Sprintf("you have %d projects of that name: choose one with --os-project-domain-id %s; %s", len(enabled), strings.Join(enabled, " or "), all)
	case len(enabled) == 1:
		return fmt.Sprintf("it is in another domain: add --os-project-domain-id %s; %s", enabled[0], all)
	case near == "":
		return all
	case slices.ContainsFunc(e.Projects, func(p auth.Project) bool { return p.DomainID != e.Projects[0].DomainID }):
		return fmt.Sprintf("did you mean %q? It is in the domain with the id %s; %s", near, strings.Join(domainsOf(e.Projects, near), ", and in "), all)
	}
	return fmt.Sprintf("did you mean %q? %s", near, all)
}
