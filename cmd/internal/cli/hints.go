package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
)

const maxListedChoices = 12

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
		return front.HintFor(e.Hint, a.loginCommandLine())
	}
	if errors.Is(err, auth.ErrNeedsPerson) {
		return a.personHint()
	}
	return ""
}

// personHint says why nobody was asked, and what would work.
func (a *app) personHint() string {
	switch atTerminal := a.terminal.Exists(); {
	case atTerminal && a.flags.noInput:
		return "--no-input keeps osc from asking; leave it out"
	case atTerminal && a.inCI():
		return "osc does not ask while the variable CI is set; unset it, or set CI=false"
	case a.cacheIsOff:
		return "osc cannot ask here, and with the cache off an earlier login does not help; configure what is missing, or use --auth-helper-cmd"
	}
	return fmt.Sprintf("run `%s` in a terminal, then try again", a.loginCommandLine())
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
		if value != "" {
			words = append(words, flag, quoteIfNeeded(value))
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

func quoteIfNeeded(word string) string {
	if strings.Trim(strings.ToLower(word), "abcdefghijklmnopqrstuvwxyz0123456789-_./,") != "" {
		return environ.Quote(word)
	}
	return word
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
		return fmt.Sprintf("add one with `%s config add NAME`; --from-openrc FILE reads one that you have downloaded", a.name)
	case e.What == "cloud":
		return fmt.Sprintf("set --os-cloud or OS_CLOUD, or run `%s use`, with one of: %s", a.name, list)
	case list == "":
		return ""
	case e.What == "auth_type":
		return fmt.Sprintf("`%s plugin list` shows the built-in methods and the installed plugins; a plugin can add another", a.name)
	}
	return "there are: " + list
}

// projectHint never picks one of several projects, since the wrong one would log in too.
func (a *app) projectHint(e *auth.ScopeError) string {
	asked := e.Scope.Project.String()
	all := fmt.Sprintf("`%s auth projects` lists all %d", a.name, len(e.Projects))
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
