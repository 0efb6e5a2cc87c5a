//go:build linux

package main_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
)

// endLogin removes the Keystone tokens, as their expiry would.
func (u *user) endLogin() {
	for _, path := range must(filepath.Glob(u.path(".osc/v1/*/*.json"))) {
		check(u.t, os.Remove(path))
	}
}

func (u *user) refreshFile() string {
	return strings.Join(must(filepath.Glob(u.path(".osc/v1/*/refresh"))), " ")
}

func (u *user) refreshToken() string {
	var file struct{ Head struct{ Token string } }
	check(u.t, json.Unmarshal([]byte(read(u.t, u.refreshFile())), &file))
	return file.Head.Token
}

func TestTenProcessesRenewADeviceLoginWithOneRefresh(t *testing.T) {
	u := newUser(t, lab(t)).withBrowser().cloud("device")
	u.secure("device: {auth: {scope: openid profile offline_access}}")
	term := u.atTerminal("xterm", "auth token")
	signIn(t, u.opened(1), "dev", "Success", chromedp.Click(`//button[contains(., "Continue")]`))
	term.wait().ok()
	for range 2 { // a second use of the first token would have killed its successor
		u.endLogin()
		u.osc("auth status").ok().prints("refresh")
		before := u.refreshToken()
		equal(t, "requests", fmt.Sprint(u.together(10, 0, "auth token")), "[POST /v3/OS-FEDERATION/identity_providers/corp/protocols/openid/auth token]")
		equal(t, "it was rotated", u.refreshToken() != before, true)
	}
	u.endLogin()
	secret := u.refreshToken()
	u.osc("auth show -v").ok("by refresh token").prints("dev").hides(secret, u.refreshToken())
	u.sh("osc cache list -o json; osc auth status -o json; osc auth log; osc config show; osc env").ok().hides(u.refreshToken())
	u.osc("auth token --renew").exits(4)

	path, saved := u.refreshFile(), read(t, u.refreshFile())
	equal(t, "its mode", must(os.Stat(path)).Mode(), 0o600)
	u.osc("auth logout").ok()
	equal(t, "files after logout", u.refreshFile(), "")
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(saved), 0o600))
	u.osc("auth token").exits(4, "needs a sign-in").sent() // a stolen copy is dead
	equal(t, "files after its refusal", u.refreshFile(), "")
}

func TestRefreshTokenOfTheCodeFlow(t *testing.T) {
	u := newUser(t, lab(t)).withBrowser().withKeyring().cloud("code")
	u.secure("code: {auth: {openid_scope: [openid, offline_access]}, osc: {cache: {encrypt: true}}}")
	term := u.atTerminal("xterm", "auth token")
	signIn(t, u.opened(1), "cody", "Signed in")
	term.wait().ok()
	equal(t, "the token in the encrypted file", u.refreshToken(), "")
	u.endLogin()
	u.osc("auth show").ok().prints("cody")
	u.osc("cache purge --expired").ok()
	equal(t, "it outlasts purge --expired", u.refreshFile() != "", true)
	u.osc("cache purge --all").ok()
	u.osc("auth show").exits(4)
}

func TestRefreshTokenOfThePasswordGrant(t *testing.T) {
	u := newUser(t, lab(t)).cloud("oidc-password")
	u.token()
	equal(t, "files without offline_access", u.refreshFile(), "")
	const otto = "oidc-password: {auth: {username: otto, password: otto-pw, idp_otp_key: otp, scope: openid offline_access}"
	u.secure(otto + "}")
	u.osc("auth token").exits(4, "passcode")
	u.osc("auth token --os-passcode 123456").ok()
	u.endLogin()
	u.osc("auth show").ok().prints("otto")
	check(t, buildTfprobe())
	u.sh(`osc run -- sh -c 'tfprobe && rm .osc/v1/*/*.json && tfprobe && ls .osc/v1/*/*.json'`).ok() // in the middle of a job
	u.endLogin()
	u.secure(otto + ", osc: {cache: {refresh: false}}}")
	u.osc("auth token").exits(4, "passcode")
	u.osc("auth token --os-passcode 123456").ok()
	equal(t, "files with the setting off", u.refreshFile(), "")
}

// useProvider makes the cloud "grant" log in at a provider, whose every access token the stand-in takes for alice's.
func (u *user) useProvider(discovery string) {
	token := u.post(u.url, passwordOf("alice", "alice-pw"), `"unscoped"`, 201).token
	_, body := u.call(http.MethodGet, u.url+"/auth/tokens", "", "X-Auth-Token", token, "X-Subject-Token", token)
	u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool {
		if strings.Contains(r.URL.Path, "OS-FEDERATION") {
			answerWith(201, body, "X-Subject-Token", token)(w, r)
		}
		return strings.Contains(r.URL.Path, "OS-FEDERATION")
	})
	u.secure(`grant: {auth: {auth_url: URL, identity_provider: p, protocol: o, client_id: c, username: alice, password: x, discovery_endpoint: "` + discovery + `"}}`)
}

func TestRefreshThatFails(t *testing.T) {
	withRefreshAnswer := func(t *testing.T, status int, body string) *user {
		u := newUser(t, standIn(t)).cloud("grant")
		issuer := u.serve(func(w http.ResponseWriter, r *http.Request) {
			if r.FormValue("grant_type") == "refresh_token" {
				answerWith(status, body, "Content-Type", "application/json")(w, r)
			} else {
				answerWith(200, `{"access_token":"a","refresh_token":"lasting"}`, "Content-Type", "application/json")(w, r)
			}
		})
		u.useProvider(u.serve(answerWith(200, fmt.Sprintf(`{"token_endpoint":%q}`, issuer))))
		u.token("--unscoped")
		u.endLogin()
		return u
	}
	t.Run("for good, with a 500", func(t *testing.T) {
		u := withRefreshAnswer(t, 500, `{"error":"invalid_request"}`)
		u.osc("auth token --unscoped").exits(5, "auth login --renew")
		u.osc("auth login --unscoped --renew").ok()
		u.endLogin()
		u.atTerminal("dumb", "auth show --unscoped").wait().ok().prints("alice")
	})
	for _, code := range []string{"invalid_grant", "invalid_request", "expired_token"} {
		t.Run("by expiry, called "+code, func(t *testing.T) {
			withRefreshAnswer(t, 400, `{"error":"`+code+`"}`).osc("auth token --unscoped").ok().quiet()
		})
	}
	t.Run("because of the client", func(t *testing.T) {
		withRefreshAnswer(t, 401, `{"error":"invalid_client"}`).osc("auth token --unscoped").ok("the refresh token gave no login")
	})
}

func TestLogoutRevokesReplacedRefreshTokens(t *testing.T) {
	u := newUser(t, lab(t)).cloud("oidc-password")
	u.secure("oidc-password: {auth: {username: otto, password: otto-pw, idp_otp_key: otp, scope: openid offline_access}}")
	u.token("--os-passcode", "123456")
	path, first := u.refreshFile(), read(t, u.refreshFile())
	u.token("--os-passcode", "123456", "--renew")
	u.osc("auth logout").ok()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(first), 0o600))
	u.osc("auth token").exits(4, "passcode").sent()
}

func TestConsentPromptCanBeTurnedOff(t *testing.T) {
	for setting, isAsked := range map[string]bool{"true": true, "false": false} {
		u := newUser(t, lab(t)).withBrowser().cloud("code")
		u.secure("code: {prompt_consent: " + setting + ", auth: {openid_scope: [openid, offline_access]}}")
		term := u.atTerminal("xterm", "auth token")
		equal(t, "prompt=consent with "+setting, strings.Contains(u.opened(1), "prompt=consent"), isAsked)
		signIn(t, u.opened(1), "cody", "Signed in")
		term.wait().ok()
	}
}

func TestRefreshTokenStaysWithItsIssuer(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("grant")
	var strays, refreshes atomic.Int32
	var isDown atomic.Bool
	stranger := u.serve(func(http.ResponseWriter, *http.Request) { strays.Add(1) })
	issuer := u.serve(func(w http.ResponseWriter, r *http.Request) {
		if isDown.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		if r.FormValue("refresh_token") == "lasting" {
			refreshes.Add(1)
		}
		answerWith(200, `{"access_token":"a","refresh_token":"lasting"}`, "Content-Type", "application/json")(w, r)
	})
	var endpoints atomic.Value
	endpoints.Store(fmt.Sprintf(`{"token_endpoint":%q,"revocation_endpoint":%q}`, issuer, stranger))
	discovery := u.serve(func(w http.ResponseWriter, r *http.Request) { answerWith(200, endpoints.Load().(string))(w, r) })
	u.useProvider(discovery)
	u.token("--unscoped")
	u.endLogin()
	endpoints.Store(fmt.Sprintf(`{"token_endpoint":%q,"revocation_endpoint":%[1]q}`, stranger))
	isDown.Store(true)
	u.osc("auth token --unscoped").exits(5, "503") // which does not cost the token
	isDown.Store(false)
	u.osc("cache purge --expired").ok()
	u.token("--unscoped")
	u.osc("auth logout").ok("only forgotten")
	equal(t, "refreshes", refreshes.Load(), 1)
	equal(t, "requests to another server", strays.Load(), 0)
}
