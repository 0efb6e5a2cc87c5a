package addcloud

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/url"
	"regexp"
	"strings"

	"github.com/osc/osc/auth"
)

// The dashboard gives a password's openrc even to a user who has no password.
const ssoHint = "if you use single sign-on in the dashboard, Keystone has no password for you: "

var errSingleSignOn = errors.New("the login is by single sign-on")

// logInOrMend logs in. Where the person can remove the cause of a refusal, it lets them, and tries again.
func (add *Addition) logInOrMend(ctx context.Context) (*auth.Session, *auth.Token, error) {
	for hasChangedPassword := false; ; {
		session, token, err := add.logIn(ctx)
		refusal, isKnown := errors.AsType[*auth.Error](err)
		if isKnown && add.File != "" { // the settings reach the library as variables
			refusal.Message = regexp.MustCompile(`came from OS_\w+`).ReplaceAllLiteralString(refusal.Message, "came from "+add.File)
		}
		switch canPrompt := add.UI.Terminal.CanPrompt(); {
		case errors.Is(err, errSingleSignOn):
			add.UI.Notify("using single sign-on with the protocol " + add.settings["protocol"])
			continue
		case !isKnown || !errors.Is(err, auth.ErrRefused):
		case strings.Contains(refusal.Message, "password is expired") && !hasChangedPassword:
			if refusal.Hint = "nothing was written; run this at a terminal, which asks for a new password"; canPrompt {
				add.UI.Notify("the password has expired, or must be changed at its first use")
				hasChangedPassword, err = true, add.changePassword(ctx, session)
			}
		case strings.Contains(refusal.Message, "_client") && add.settings["client_id"] != "" && add.settings["client_secret"] == "" && canPrompt:
			add.UI.Notifyf("%v; it may want a client secret", err)
			add.settings["client_secret"], err = add.UI.Terminal.Ask(ctx, add.question("client_secret"))
		case strings.Contains(refusal.Message, "wrong password") && add.usesKeystonesPassword():
			refusal.Hint = strings.TrimPrefix(refusal.Hint+". "+ssoHint+"run `osc config add NAME` alone, and give as the address the one that its sign-in button leads to", ". ")
		}
		if err != nil || token != nil {
			return session, token, err
		}
	}
}

func (add *Addition) question(secret string) auth.Question {
	return auth.Question{Field: auth.Field{Name: secret, Secret: true}, Cloud: add.Name, User: add.settings["username"]}
}

func (add *Addition) changePassword(ctx context.Context, session *auth.Session) (err error) {
	old := add.settings["password"]
	if old == "" { // it came from the helper or the keyring
		if old, err = add.UI.Terminal.Ask(ctx, add.question("old password")); err != nil {
			return err
		}
	}
	next, err := add.UI.AskNewPassword(ctx, add.question(""))
	if err == nil {
		_, err = session.ChangePassword(ctx, old, next)
	}
	if err == nil {
		add.settings["password"] = next
		add.UI.Notify("changed the password")
	}
	return err
}

func (add *Addition) usesKeystonesPassword() bool {
	authType := cmp.Or(add.targets.Flags().Setting("auth_type"), add.settings["auth_type"], "password")
	return auth.Method{Name: "password"}.Answers(authType)
}

// takeSignInAddress turns the settings into those of single sign-on, if text is where the dashboard's button leads.
// A provider's page may hold that address in its query.
func (add *Addition) takeSignInAddress(text string) bool {
	pattern := regexp.MustCompile(`(https?://[^?&=\s]+?)/auth/OS-FEDERATION/(?:identity_providers/([^/?&\s]+)/protocols/([^/?&\s]+)/websso|websso/([^/?&\s]+))`)
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		text, _ = url.QueryUnescape(text)
		if match = pattern.FindStringSubmatch(text); match == nil {
			return false
		}
	}
	maps.DeleteFunc(add.settings, func(key, _ string) bool { return key == "password" || strings.HasPrefix(key, "user_domain") })
	add.settings["auth_type"], add.settings["auth_url"] = "v3websso", cmp.Or(add.settings["auth_url"], match[1])
	add.settings["identity_provider"], _ = url.PathUnescape(match[2])
	add.settings["protocol"], _ = url.PathUnescape(match[3] + match[4])
	return true
}
