//go:build linux

package main_test

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

// withKeyring starts a Secret Service of the user's own, on a bus of its own.
func (u *user) withKeyring() *user {
	u.t.Helper()
	bus := u.command(must(filepath.Abs("../../testdata/lab/with-keyring")), "sh", "-c", `echo "$DBUS_SESSION_BUS_ADDRESS"; cat`)
	keepAlive := must(bus.StdinPipe())
	bus.Cancel = keepAlive.Close
	u.t.Cleanup(func() { _, _ = keepAlive.Close(), bus.Wait() })
	bus.start().stdout.await(u.t, "\n")
	return u.with("OSC_KEYRING=", "DBUS_SESSION_BUS_ADDRESS="+strings.TrimSpace(bus.stdout.String()))
}

func TestSecretsInTheKeyring(t *testing.T) {
	u := newUser(t, lab(t)).withKeyring()
	u.secure("kept: {auth: {auth_url: URL, username: mia, project_name: alpha}}", `elsewhere: {auth: {auth_url: "`+u.strictURL+`", username: mia}}`,
		"named: {auth: {auth_url: URL, username: alice, application_credential_name: ci}}",
		"client: {auth_type: oidcclientcredentials, cacert: "+labDir+"/ca.crt, auth: {"+federated+", client_id: robot, "+discovery+"}}")
	u.step("a password and a seed", func(_ *testing.T, u *user) {
		kept := u.cloud("kept")
		kept.atTerminal("xterm", "secret set password").answer("Password for mia on cloud kept", "mia-pw\r").wait().ok("stored")
		kept.sh("echo 'not base32!' | osc secret set totp_seed").exits(2, "neither base32").hides("not base32!")
		for _, seed := range []string{"gezd gnbv gy3t qojq gezd gnbv gy3t qojq", "otpauth://totp/lab:mia?secret=" + standin.Seed} {
			kept.sh("echo '" + seed + "' | osc secret set totp_seed").ok()
			kept.osc("auth token --renew -v").ok().hides("mia-pw", seed, standin.Seed).sent("password", "totp", "token")
		}
		u.cloud("elsewhere").osc("auth token").exits(4).sent()
		kept.osc("secret delete password").ok("deleted")
		kept.osc("secret delete password").ok("has no password")
		kept.osc("auth token --renew").exits(4).sent()
	})
	u.step("other methods", func(_ *testing.T, u *user) {
		u.cloud("named").sh("echo ci-secret | osc secret set application_credential_secret; osc auth show").ok().prints("alpha")
		u.cloud("client").sh("echo robot-secret | osc secret set client_secret; osc auth show").ok().prints("robot")
		u.secure(`oauth: {auth_type: v3oauth2clientcredential, auth: {auth_url: URL, oauth2_client_id: "` + u.cloud("ci").osc("auth show -o json").ok().field("token.application_credential.id") + `"}}`)
		u.cloud("oauth").sh("echo ci-secret | osc secret set oauth2_client_secret; osc auth show").ok().prints("alpha")
	})
	u.step("a plugin", func(t *testing.T, u *user) {
		u.plugin("site", provides+"fields: [{name: pin, required: true, sensitive: true}]", `echo '{"skip":true}'`)
		u.sh("echo pin-1234 | osc --os-auth-type site secret set pin; osc --os-auth-type site,password auth token").ok()
		equal(t, "a plugin gets its stored field", strings.Contains(u.calls()[0], "pin-1234"), true)
	})
	u.step("doctor", func(_ *testing.T, u *user) {
		u.withoutPassword("dora", u.url).osc("doctor").ok().prints("it answers")
	})
}

func TestEncryptedCache(t *testing.T) {
	plain := newUser(t, lab(t))
	u := plain.withKeyring()
	earlier := u.token()
	u.write(".config/openstack/secure.yaml", "cache: {encrypt: true}")
	token := u.token()
	equal(t, "a hit", u.osc("auth token").ok().quiet().sent().line(), token)
	u.osc("auth token --os-project-name beta").ok().sent("token")
	u.osc("cache list").ok().prints("beta")
	plain.osc("cache list").ok().prints("encrypted")
	plain.osc("cache list -o json").ok().prints(`"sealed"`)
	plain.osc("auth token").ok("warning: tokens are not cached", "keyring").sent("password", "token")
	for path, content := range u.cacheFiles() {
		equal(t, "a token in "+path, strings.Contains(content, "gAAAA"), false)
	}
	u.osc("auth logout").ok()
	equal(t, "a token is left valid", u.valid(token) || u.valid(earlier), false)
}

func TestAbsentKeyringIsSilent(t *testing.T) {
	u := newUser(t, standIn(t))
	u = u.with("OSC_KEYRING=", "DBUS_SESSION_BUS_ADDRESS=unix:path="+u.path("no-bus"))
	u.cloud("tom").osc("auth token").exits(4).hides("keyring")
	u.sh("echo x | osc secret set password").exits(1, "no keyring")
	u.sh("echo x | osc secret set pasword").exits(2, `did you mean "password"?`)
	u.write(".config/openstack/secure.yaml", "cache: {encrypt: true}")
	u.osc("auth token").ok("warning: tokens are not cached")
	for path, content := range u.cacheFiles() {
		equal(t, "a token in "+path, strings.Contains(content, "stand-in-token"), false)
	}
}

func TestHangingKeyringIsGivenUpOn(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	socket := must(os.MkdirTemp("", "bus")) + "/socket" // a test's own folder is too long a name for one
	silent := must(new(net.ListenConfig).Listen(t.Context(), "unix", socket))
	t.Cleanup(func() { _, _ = silent.Close(), os.Remove(strings.TrimSuffix(socket, "/socket")) })
	u = u.with("OSC_KEYRING=", "DBUS_SESSION_BUS_ADDRESS=unix:path="+socket)
	u.sh("osc auth token; osc auth token").ok().quiet()
	u.cloud("tom").osc("auth token").exits(4, "the keyring did not answer")
}
