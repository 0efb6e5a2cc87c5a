package addcloud

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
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

// gather fills the settings from the variables or the person.
func (add *Addition) gather(ctx context.Context) error {
	switch {
	case add.FromEnv && add.Shell.Env[environ.Origin] != "":
		return ui.Usage("this shell's variables are osc's own", "source the openrc in another shell, and run this there")
	case add.FromEnv:
		for _, name := range slices.Sorted(maps.Keys(add.Shell.Env)) {
			add.take(name, add.Shell.Env[name])
		}
		return nil
	}
	return add.interview(ctx)
}

func (add *Addition) askForAddress(ctx context.Context) error {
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

func (add *Addition) interview(ctx context.Context) error {
	if err := add.ask(ctx, askAddress); err != nil || add.isOverridden("auth_type") { // that method asks for its own fields
		return err
	}
	address := add.settings["auth_url"]
	if add.settings["auth_url"] = ""; add.takeSignInAddress(address) {
		return nil
	}
	add.settings["auth_url"] = address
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
