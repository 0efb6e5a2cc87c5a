//go:build linux

package main_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

func TestProvidersAddressesAreChecked(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("device").withBrowser()
	const client = "device: {auth_type: oidcdeviceauthz, cacert: %q, auth: {auth_url: URL, identity_provider: p, protocol: o, client_id: c, %s}}"
	address, cacert := u.serveTLS(answerWith(200, `{"token_endpoint": "`+u.url+`", "device_authorization_endpoint": "`+u.url+`"}`), tls.NoClientCert)
	u.secure(fmt.Sprintf(client, cacert, "discovery_endpoint: '"+address+"'"))
	u.atTerminal("xterm", "auth token").wait().exits(5, "not https").sent()

	address = u.serve(answerWith(200, `{"device_code": "d", "user_code": "u", "verification_uri": "file:///etc/passwd", "expires_in": 1}`))
	u.secure(fmt.Sprintf(client, cacert, "access_token_endpoint: '"+address+"', device_authorization_endpoint: '"+address+"'"))
	u.atTerminal("xterm", "auth token").wait().exits(5, "not an http or https URL")
	equal(t, "pages opened", read(t, u.path("opened")), "")
}

func TestAPIFollowsNoRedirectToPlainHTTP(t *testing.T) {
	u := newUser(t, standIn(t))
	address, cacert := u.serveTLS(http.HandlerFunc(echoService), tls.NoClientCert)
	u.standIn.Set(func(s *standin.Settings) { s.Services = map[string]string{"compute": address + "/v2.1"} })
	u.with("OS_CACERT="+cacert).osc("api compute /x?to="+u.url).exits(5, "not followed").sent("password", "token")
}

func TestCompletionOffersNothingThatAShellExpands(t *testing.T) {
	u := newUser(t, standIn(t))
	u.standIn.AddProject("a$(x)")
	u.osc("auth projects").ok()
	u.osc("__complete auth token --os-project-name a").ok().prints("alpha").hides("$(x)")
}

func TestHelperGetsNoVariables(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("tom").with("OS_VENDOR_SECRET=inherited")
	u.osc("auth token --auth-helper-cmd", u.write("helper", "#!/bin/sh\nenv >&2\n")).exits(4, "HOME=").hides("inherited")
}

func TestFrontGuards(t *testing.T) {
	u := newUser(t, standIn(t))
	u.plugin("site", provides, `echo '{"identity":'"$(cat "$HOME/who")"'}'`)
	u.write("who", passwordOf("alice", "alice-pw"))
	u.secure("alice: {auth_type: site}")
	env := u.frontOf("run")
	front, password := env["OS_AUTH_URL"], env["OS_PASSWORD"]
	nested := func(identity, password string) string {
		return fmt.Sprintf(`{"methods":["osc"],"osc":{"identity":%q,"password":%q}}`, identity, password)
	}
	identity := must(os.ReadDir(u.path(".osc/v1")))[0].Name()
	u.step("a nested osc", func(_ *testing.T, u *user) {
		u.post(front, nested(identity, password), projectScope("alpha"), 201)
		u.post(front, nested(identity, "wrong"), projectScope("alpha"), 401)
		u.post(front, nested("another", password), projectScope("alpha"), 401)
	})
	u.step("a path that climbs", func(t *testing.T, u *user) {
		before := len(u.requests())
		equal(t, "the status", u.get(front+"/../../v3/auth/projects", "X-Auth-Token", "t"), 404)
		equal(t, "requests passed on", len(u.requests()), before)
	})
	u.step("another person's login", func(_ *testing.T, u *user) {
		u.write("who", passwordOf("dora", "dora-pw"))
		u.token("--renew")
		u.post(front, nested(identity, password), projectScope("beta"), 401).prints("another user")
	})
}
