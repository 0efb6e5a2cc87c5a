package addcloud

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/openrc"
	"github.com/osc/osc/cmd/internal/ui"
)

// A question asks for one setting. The answer may be empty unless it is required.
type question struct {
	key, title, fallback string
	required             bool
}

var (
	askAddress  = question{"auth_url", "Keystone's address (auth_url)", "", true}
	askProvider = question{"identity_provider", "Identity provider's id in Keystone", "", true}
)

// loginChoices are the logins that can be set up by questions alone.
var loginChoices = []struct {
	title, authType string
	questions       []question
}{
	{"Password, with or without a code", "", []question{{"username", "User name", "", true}, {"user_domain_name", "User's domain", "Default", true}}},
	{"Application credential", "v3applicationcredential", []question{{"application_credential_id", "Application credential's id", "", true}}},
	{"Single sign-on in a browser", "v3websso", []question{askProvider, {"protocol", "Protocol", "openid", true}}},
	{"OpenID Connect, with a device code", "v3oidcdeviceauthz", []question{
		askProvider,
		{"protocol", "Protocol", "openid", true},
		{"discovery_endpoint", "Provider's .well-known/openid-configuration", "", true},
		{"client_id", "Client id", "", true},
	}},
}

// gather fills the settings from the openrc, the variables or the person.
func (add *Addition) gather(ctx context.Context) error {
	switch {
	case add.Openrc != "":
		if err := add.readOpenrc(ctx); err != nil {
			return err
		}
	case add.FromEnv && add.Shell.Env[environ.Origin] != "":
		return ui.Usage("this shell's variables are osc's own", "source the openrc in another shell, and run this there")
	case add.FromEnv:
		for _, name := range slices.Sorted(maps.Keys(add.Shell.Env)) {
			add.take(name, add.Shell.Env[name])
		}
	default:
		return add.interview(ctx)
	}
	if add.settings["auth_url"]+add.settings["profile"] != "" {
		return nil
	}
	return add.ask(ctx, askAddress)
}

// take keeps a variable that osc knows. Any other may be a secret, and is left out.
func (add *Addition) take(name, value string) {
	spelling, isOurs := strings.CutPrefix(name, "OS_")
	key := cloudconfig.CanonicalKey(spelling)
	isKnown := add.keys.Knows(key)
	switch isAlias := !strings.EqualFold(spelling, key); {
	case !isOurs, value == "", strings.HasPrefix(spelling, "CLOUD"), strings.HasPrefix(spelling, "CLIENT_") && !isKnown:
	case !isKnown && !cloudconfig.IsServiceKey(key):
		add.UI.Notifyf("%s is left out, since osc does not know it", name)
	case !isAlias || add.settings[key] == "":
		add.settings[key] = value
	}
}

func (add *Addition) readOpenrc(ctx context.Context) error {
	file, err := os.Open(add.Openrc)
	if err != nil {
		return ui.Usage(err.Error(), "")
	}
	defer file.Close()
	script, err := openrc.Read(file)
	switch {
	case err != nil:
		return ui.Usage(fmt.Sprintf("%s: %v", add.Openrc, err), "source it in its own shell, and use --from-env")
	case len(script.Variables) == 0 && len(script.Includes) > 0:
		return ui.Usage(fmt.Sprintf("%s only loads another script, on line %d", add.Openrc, script.Includes[0]), "give that one; or source this one, and use --from-env")
	case len(script.Variables) == 0:
		return ui.Usage(add.Openrc+" sets no OS_* variable, so it is no openrc", "a clouds.yaml can be used as it is: put it in ~/.config/openstack")
	}
	for _, line := range script.Includes {
		add.UI.Notifyf("warning: %s:%d reads another script, which osc does not follow", add.Openrc, line)
	}
	for _, name := range script.Unexported {
		if key := keyOf(name); add.keys.Knows(key) || cloudconfig.IsServiceKey(key) { // any other is the script's own, such as OS_PASSWORD_INPUT
			add.UI.Notifyf("%s is left out, since the script does not export it", name)
		}
	}
	for _, v := range script.Variables {
		if !v.IsUnknown {
			add.take(v.Name, v.Value)
		}
	}
	for _, v := range append(script.Variables, leftToIncludes(script)...) {
		switch key := keyOf(v.Name); {
		case !v.IsUnknown:
		case !add.keys.IsPlain(key), add.settings[key] != "" && !strings.EqualFold(v.Name, "OS_"+key), add.isOverridden(key): // the login asks for a secret
		case !add.UI.Terminal.CanPrompt():
			return &auth.Error{
				Kind: auth.ErrNeedsPerson, Message: fmt.Sprintf("%s:%d: osc cannot read %s without running the script", add.Openrc, v.Line, v.Name),
				Hint: "run this at a terminal; or source the file, and use --from-env",
			}
		default:
			if err := add.ask(ctx, question{key: key, title: fmt.Sprintf("%s, which line %d leaves open", v.Name, v.Line), fallback: v.Value}); err != nil {
				return err
			}
		}
	}
	return nil
}

func keyOf(variable string) string {
	return cloudconfig.CanonicalKey(strings.TrimPrefix(variable, "OS_"))
}

// leftToIncludes returns the parts of a login that a script does not set, and that one which it loads may.
func leftToIncludes(script openrc.Script) (open []openrc.Variable) {
	sets := func(prefixes ...string) bool {
		return slices.ContainsFunc(script.Variables, func(v openrc.Variable) bool {
			return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(keyOf(v.Name), prefix) })
		})
	}
	for _, part := range []struct {
		name  string
		isSet bool
	}{
		{"OS_USERNAME", sets("username", "user_id", "application_credential_id")},
		{"OS_USER_DOMAIN_NAME", sets("user_domain", "user_id", "application_credential_id")},
		{"OS_PROJECT_NAME", sets("project_name", "project_id", "application_credential")},
		{"OS_PROJECT_DOMAIN_NAME", sets("project_domain", "project_id", "application_credential")},
		{"OS_REGION_NAME", sets("region_name")},
	} {
		if !part.isSet && len(script.Includes) > 0 {
			open = append(open, openrc.Variable{Name: part.name, Line: script.Includes[0], IsUnknown: true})
		}
	}
	return open
}

func (add *Addition) interview(ctx context.Context) error {
	if err := add.ask(ctx, askAddress); err != nil || add.isOverridden("auth_type") { // that method asks for its own fields
		return err
	}
	titles := make([]string, len(loginChoices))
	for i, option := range loginChoices {
		titles[i] = option.title
	}
	i, err := add.UI.Terminal.Choose(ctx, "How do you log in?", titles)
	if err != nil {
		return err
	}
	add.settings["auth_type"] = loginChoices[i].authType
	for _, q := range loginChoices[i].questions {
		if err := add.ask(ctx, q); err != nil {
			return err
		}
	}
	return nil
}

func (add *Addition) ask(ctx context.Context, q question) (err error) {
	if !add.UI.Terminal.CanPrompt() {
		return &auth.Error{Kind: auth.ErrNeedsPerson, Message: "the new cloud needs " + q.key, Hint: "run this at a terminal, or give all of it with --from-openrc or --from-env"}
	}
	for {
		if add.settings[q.key], err = add.UI.Terminal.Line(ctx, q.title, q.fallback); err != nil || add.settings[q.key] != "" || !q.required {
			return err
		}
	}
}

func (add *Addition) isOverridden(key string) bool { return add.targets.Flags().Setting(key) != "" }
