//go:build linux

package main_test

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

const (
	federated = `auth_url: "https://localhost:25443/v3", identity_provider: corp, protocol: openid`
	discovery = `discovery_endpoint: "https://localhost:25080/.well-known/openid-configuration"`
	callback  = "http://localhost:9990/auth/websso/"
)

// withBrowser makes BROWSER note each address that it is asked to open.
func (u *user) withBrowser() *user {
	u.write("opened", "")
	return u.with("BROWSER=" + u.write("browser", "#!/bin/sh\necho noise\nenv >\"$HOME/browser-env\"\necho \"$1\" >>\"$HOME/opened\"\n"))
}

// opened waits for the browser's nth address, and returns it.
func (u *user) opened(n int) string {
	u.t.Helper()
	equal(u.t, "the browser is opened", eventually(func() bool { return len(lines(read(u.t, u.path("opened")))) >= n }), true)
	return lines(read(u.t, u.path("opened")))[n-1]
}

// signIn walks through the OpenID provider's pages, and returns the last page's heading.
func signIn(t *testing.T, address, name, lastHeading string, first ...chromedp.Action[chromedp.Void]) string {
	t.Helper()
	return browse(t, address, lastHeading, chromedp.Steps(first...),
		chromedp.SendKeys(`//input[@name="login"]`, name), chromedp.SendKeys(`//input[@name="password"]`, "any"),
		chromedp.Click(`//button[contains(., "Sign-in")]`), chromedp.Click(`//button[contains(., "Continue")]`))
}

// browse takes steps in a new headless Chromium, and returns the last page's heading.
func browse(t *testing.T, address, lastHeading string, steps ...chromedp.Action[chromedp.Void]) string {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.IgnoreCertErrors, chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Env("HOME="+t.TempDir()),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	defer stopBrowser()
	ctx, closeTab := chromedp.NewContext(ctx)
	defer closeTab()
	heading := `//h1[contains(., "` + lastHeading + `")]`
	check(t, chromedp.Do(ctx, chromedp.Navigate(address), chromedp.Steps(steps...), chromedp.WaitVisible(heading)))
	if path := os.Getenv("OSC_TEST_SCREENSHOT"); path != "" {
		check(t, os.WriteFile(path, must(chromedp.Run(ctx, chromedp.CaptureScreenshot())), 0o600))
	}
	return must(chromedp.Run(ctx, chromedp.Text(heading)))
}

// signInToSSO logs the user in to the cloud sso.
func (u *user) signInToSSO() {
	u.t.Helper()
	term := u.cloud("sso").withBrowser().atTerminal("xterm", "auth token")
	signIn(u.t, u.opened(1), "sam", "Signed in")
	term.wait().ok()
}

func TestFiveWebSSORunsOpenOneBrowser(t *testing.T) {
	u := newUser(t, lab(t)).cloud("sso").withBrowser().with("OS_PASSWORD=inherited-secret")
	u.osc("auth token").exits(4, "needs a sign-in in a browser").sent()
	var runs []*terminal
	for range 5 {
		runs = append(runs, u.atTerminal("xterm", "auth token"))
	}
	equal(t, "the page", signIn(t, u.opened(1), "<b>sam", "Signed in"), "Signed in as <b>sam")
	var said string
	for _, run := range runs {
		r := run.wait().ok()
		equal(t, "stdout", r.line(), u.token())
		said += r.stderr
	}
	equal(t, "addresses opened", len(lines(read(t, u.path("opened")))), 1)
	equal(t, "the address and the user are printed", strings.Contains(said, u.opened(1)) && strings.Contains(said, "signed in as <b>sam"), true)
	equal(t, "the browser inherits a secret", strings.Contains(read(t, u.path("browser-env")), "inherited-secret"), false)
	u.osc("auth show --os-project-name beta").ok().prints("sam", "beta").sent("token")
}

func TestWebSSOWithNoProvider(t *testing.T) {
	u := newUser(t, lab(t))
	u.write(".config/openstack/clouds.yaml", "clouds: {sso: {cacert: "+labDir+`/ca.crt, auth: {auth_url: "https://localhost:25443", protocol: openid}}}`)
	u.signInToSSO()
	u.cloud("sso").osc("auth show --os-project-name beta").ok().prints("sam", "beta").sent("token")
	u.secure("sso: {auth_type: [websso, password]}")
	u.cloud("sso").osc("exec --os-project-name beta osc auth show").ok().prints("sam", "beta").sent()
}

func TestWebSSOCallbackTurnsStrangersAway(t *testing.T) {
	u := newUser(t, lab(t)).withBrowser()
	local, robot := u.token(), u.cloud("robot").token("--unscoped")
	post := func(address, token string, header ...string) int {
		resp, _ := u.call(http.MethodPost, address, "token="+url.QueryEscape(token), append(header, "Content-Type", "application/x-www-form-urlencoded")...)
		return resp.StatusCode
	}
	for change, reason := range map[string]string{"username: sam": `the configured user is "sam"`, "identity_provider: rival": "not the configured ones"} {
		u.secure("sso: {auth: {" + change + "}}")
		term := u.cloud("sso").atTerminal("xterm", "auth token")
		term.stderr.await(t, "to sign in")
		equal(t, change, post(callback, robot), 400)
		check(t, term.Process.Signal(os.Interrupt))
		term.wait().exits(130, reason)
	}
	u.secure()
	term := u.cloud("sso").atTerminal("xterm", "auth show")
	term.stderr.await(t, "to sign in")
	equal(t, "a GET", u.get(callback+"?token="+robot), 400)
	equal(t, "another path", post("http://localhost:9990/", robot), 404)
	equal(t, "another Host", post("http://127.0.0.1:9990/auth/websso/", robot), 404)
	equal(t, "a foreign Origin", post(callback, robot, "Origin", "https://evil.example"), 400)
	equal(t, "a large body", post(callback, robot+strings.Repeat(" ", 20000)), 400)
	equal(t, "an invalid token", post(callback, "junk"), 400)
	equal(t, "a token from a password", post(callback, local), 400)
	if probe, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "[::1]:0"); err == nil {
		check(t, probe.Close())
		equal(t, "it listens on IPv6", post("http://[::1]:9990/", ""), 404)
	}
	equal(t, "a good token", post(callback, robot, "Origin", "null"), 200)
	term.wait().ok().prints("robot")
}

func TestWebSSOMessages(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("sso")
	busy := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	_, port, _ := net.SplitHostPort(busy.Addr().String())
	u.secure("sso: {auth_type: websso, auth: {auth_url: URL, protocol: saml2, callback_timeout: 1, callback_port: " + port + "}}")
	u.step("a busy port", func(t *testing.T, u *user) {
		u.atTerminal("xterm", "auth token").wait().exits(1, "port "+port, "is busy")
		u.osc("doctor").exits(1).prints("port " + port + " is busy")
		check(t, busy.Close())
	})
	u.step("a time-out", func(_ *testing.T, u *user) {
		u.atTerminal("xterm", "auth token").wait().exits(1, "/auth/OS-FEDERATION/websso/saml2?origin=", "ssh -L "+port,
			"timed out", "may have refused the user", "trusted_dashboard = http://localhost:"+port+"/auth/websso/")
	})
	u.step("another host", func(_ *testing.T, u *user) {
		u.secure("sso: {auth_type: websso, auth: {auth_url: URL, protocol: saml2, redirect_host: cloud.invalid}}")
		u.atTerminal("xterm", "auth token").wait().exits(2, "not a loopback address")
	})
}

func TestOIDCInABrowser(t *testing.T) {
	u := newUser(t, lab(t)).withBrowser()
	term := u.cloud("device").atTerminal("xterm", "auth show")
	signIn(t, u.opened(1), "dev", "Success", chromedp.Click(`//button[contains(., "Continue")]`))
	term.wait().ok("the code is", "signed in as dev").prints("dev", "alpha")

	// The two share an identity, so another person's login must take the first one's tokens out of use.
	u.cloud("code").osc("auth show --os-project-name beta").ok().prints("dev")
	term = u.cloud("code").atTerminal("xterm", "auth show --renew")
	query := must(url.Parse(u.opened(2))).Query()
	equal(t, "PKCE", query.Get("code_challenge_method"), "S256")
	equal(t, "a wrong state", u.get(query.Get("redirect_uri")+"?code=x&state=wrong"), 400)
	signIn(t, u.opened(2), "cody", "Signed in as cody")
	term.wait().ok().prints("cody")
	u.cloud("code").osc("auth show --os-project-name beta").ok().prints("cody").sent("token")
}

func TestOIDCWithAClientSecret(t *testing.T) {
	u := newUser(t, lab(t)).withBrowser()
	redirect := u.serve(func(w http.ResponseWriter, r *http.Request) {
		answerWith(200, "<h1>code "+url.QueryEscape(r.FormValue("code"))+"</h1>", "Content-Type", "text/html")(w, r)
	}) + "/callback"
	const client = "client_id: tool, client_secret: tool-secret"
	u.secure("code: {auth: {"+client+`, redirect_uri: "`+redirect+`"}}`, "device: {auth: {"+client+", code_challenge_method: S256}}")
	heading := signIn(t, "https://localhost:25080/auth?client_id=tool&response_type=code&scope=openid&redirect_uri="+redirect, "gil", "code ")
	u.cloud("code").with("OS_CODE=" + strings.TrimPrefix(heading, "code ")).osc("auth show").ok().prints("gil")

	term := u.cloud("device").atTerminal("xterm", "auth show --renew")
	signIn(t, u.opened(1), "dev", "Success", chromedp.Click(`//button[contains(., "Continue")]`))
	term.wait().ok().prints("dev")
}

func TestOIDCAccessTokenType(t *testing.T) {
	u := newUser(t, standIn(t))
	provider := u.serve(answerWith(200, `{"access_token":"for-access","id_token":"for-identity"}`, "Content-Type", "application/json"))
	u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool {
		answerWith(401, `{"error":{"message":"got `+strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer for-")+`"}}`)(w, r)
		return true
	})
	u.secure(`robot: {auth: {auth_url: URL, identity_provider: p, protocol: o, client_id: c, client_secret: s, access_token_endpoint: "` + provider + `"}}`)
	u.cloud("robot").osc("auth token").exits(3, "got access")
	u.cloud("robot").with("OS_ACCESS_TOKEN_TYPE=id_token").osc("auth token").exits(3, "got identity")
}

func TestOIDCWithoutABrowser(t *testing.T) {
	u := newUser(t, lab(t))
	u.step("grants", func(_ *testing.T, u *user) {
		const federation = "POST /v3/OS-FEDERATION/identity_providers/corp/protocols/openid/auth"
		u.cloud("robot").osc("auth show").ok().prints("robot", "alpha").sent(federation, "token")
		u.cloud("oidc-password").osc("auth show").ok().prints("olga", "alpha").sent(federation, "token")
		u.cloud("device").osc("auth token").exits(4)
	})
	u.step("access tokens, and wrong secrets", func(t *testing.T, u *user) {
		client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
		req := must(http.NewRequestWithContext(t.Context(), http.MethodPost, "https://robot:robot-secret@localhost:25080/token", strings.NewReader("grant_type=client_credentials")))
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		resp := must(client.Do(req))
		defer resp.Body.Close()
		var granted struct {
			Token string `json:"access_token"`
		}
		check(t, json.NewDecoder(resp.Body).Decode(&granted))
		u.secure("bearer: {auth_type: v3oidcaccesstoken, cacert: "+labDir+"/ca.crt, auth: {"+federated+"}}",
			"robot: {auth: {client_secret: wrong-secret}}", "oidc-password: {auth: {password: wrong-secret}}", `code: {auth: {code: wrong-secret, redirect_uri: "http://127.0.0.1/callback"}}`)
		u.cloud("bearer").with("OS_ACCESS_TOKEN=" + granted.Token).osc("auth show").ok().prints("robot")
		for _, cloud := range []string{"bearer", "robot", "oidc-password", "code"} {
			u.cloud(cloud).with("OS_ACCESS_TOKEN=wrong-secret").osc("auth show -v --renew").exits(3, "refused").hides("wrong-secret")
		}
	})
}
