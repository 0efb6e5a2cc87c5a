// Package websso logs in through Keystone's web single sign-on, in a browser.
package websso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/internal/username"
	"github.com/osc/osc/plugins/internal/callback"
)

// Plugin is the method v3websso.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{
		Name: "websso", Summary: "single sign-on in a browser",
		Fields: []auth.Field{
			{Name: "protocol", Identity: true, Required: true},
			{Name: "identity_provider", Identity: true},
			{Name: "user_id", Identity: true},
			{Name: "username", Identity: true},
			{Name: "redirect_host"},
			{Name: "redirect_port"},
			{Name: "callback_port"},
			{Name: callback.TimeoutField},
		},
		ImpliedBy: [][]string{{"protocol"}},
	}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	if _, err := a.Person(); err != nil {
		return nil, err
	}
	v := a.Values()
	// Keystone compares the whole address with its list, so it can hold no random port and no state.
	server, err := callback.Listen(ctx, cmp.Or(v["redirect_host"], "localhost"), cmp.Or(v["redirect_port"], v["callback_port"], "9990"), "/auth/websso/")
	if err != nil {
		return nil, err
	}
	defer server.Close()
	path := "/websso/" + url.PathEscape(v["protocol"])
	if provider := v["identity_provider"]; provider != "" {
		path = "/identity_providers/" + url.PathEscape(provider) + "/protocols/" + url.PathEscape(v["protocol"]) + "/websso"
	}
	page := a.AuthURL() + "/auth/OS-FEDERATION" + path + "?origin=" + url.QueryEscape(server.URL())
	hint := "the browser's last page should say why: Keystone may have refused the user, or, if it calls this no trusted dashboard, " +
		"its keystone.conf needs, under [federation]: trusted_dashboard = " + server.URL()
	return server.SignIn(ctx, a, page, hint, receiver(a.AuthURL(), v, func(id string) (*auth.Token, error) { return a.Validate(ctx, id) }))
}

// receiver checks a callback as well as it can without a state parameter, which Keystone does not allow.
func receiver(authURL string, v auth.Values, validate func(id string) (*auth.Token, error)) callback.Receiver {
	return func(r *http.Request) (*auth.Token, error) {
		// Browsers send "null" when an https page posts to http.
		origin, mode := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Mode")
		keystone, _ := url.Parse(authURL)
		switch {
		case r.Method != http.MethodPost:
			return nil, errors.New("only a POST is accepted")
		case origin != "" && origin != "null" && origin != keystone.Scheme+"://"+keystone.Host, mode != "" && mode != "navigate":
			return nil, errors.New("the request comes from another site")
		case len(r.PostForm["token"]) != 1:
			return nil, errors.New("the request holds no token")
		}
		token, err := validate(r.PostForm.Get("token"))
		if errors.Is(err, auth.ErrUnavailable) {
			// Keystone may fail on a stranger's token, and that must not end the wait.
			return nil, refusal("the token could not be checked: %v", err)
		}
		if err != nil {
			return nil, err
		}
		if err := checkOwner(token, v); err != nil {
			return nil, err
		}
		return token, nil
	}
}

func checkOwner(t *auth.Token, v auth.Values) error {
	differs := func(field, actual string) bool { return v[field] != "" && v[field] != actual }
	switch {
	// A mapping to a local user leaves only the protocol, among the methods.
	case t.Provider == "" && !slices.Contains(t.Methods, v["protocol"]):
		return refusal("the token of %q is not from a single sign-on", t.User.Name)
	case t.Provider != "" && (differs("identity_provider", t.Provider) || differs("protocol", t.Protocol)):
		return refusal("the token is from provider %q and protocol %q, not the configured ones", t.Provider, t.Protocol)
	case !username.Matches(v["user_id"], v["username"], t.User.ID, t.User.Name):
		return refusal("%q signed in, and the configured user is %q", t.User.Name, cmp.Or(v["user_id"], v["username"]))
	}
	return nil
}

func refusal(format string, args ...any) error {
	return &auth.Error{Kind: auth.ErrRefused, Message: fmt.Sprintf(format, args...)}
}
