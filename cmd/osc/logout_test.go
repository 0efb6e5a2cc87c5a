//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"os"
	"testing"
)

func TestLogoutCountsOnlyWhatIsKnown(t *testing.T) {
	t.Run("access rules", func(t *testing.T) {
		onReal(t, func(_ *testing.T, u *user) {
			n := u.newcomer()
			job := n.withCredential("--access-rule compute:GET:/v2.1/servers")
			job.token()
			job.osc("auth logout").exits(3, "stays valid", "not revoked", "appcred delete").hides("revoked 1")
		})
	})
	t.Run("a role that was removed", func(t *testing.T) {
		onReal(t, func(t *testing.T, u *user) {
			n := u.newcomer()
			token := n.token()
			n.role(http.MethodDelete, n.project, "member")
			n.osc("auth logout").exits(3, "forgot 1 token, not revoked", "if they came back", "password is changed")
			n.role(http.MethodPut, n.project, "member")
			equal(t, "what osc warned of", n.valid(token), true)
		})
	})
	t.Run("a disabled project", func(t *testing.T) {
		onReal(t, func(t *testing.T, u *user) {
			n := u.newcomer()
			token := n.token()
			n.admin(http.MethodPatch, "/projects/"+n.project, `{"project":{"enabled":false}}`)
			n.osc("auth token --validate").exits(3)
			n.osc("auth logout").exits(3, "forgot 1 token, not revoked", "disabled")
			n.admin(http.MethodPatch, "/projects/"+n.project, `{"project":{"enabled":true}}`)
			equal(t, "what osc warned of", n.valid(token), true)
		})
	})
	t.Run("a token that was revoked already", func(t *testing.T) {
		onAll(t, func(_ *testing.T, u *user) {
			u.revoke(u.token())
			u.osc("auth logout").ok().quiet().prints("revoked 2")
		})
	})
	t.Run("the cache is off", func(t *testing.T) {
		newUser(t, standIn(t)).osc("auth logout --no-cache").ok("kept no token to revoke").sent()
	})
}

func TestLogoutKeepsTokensAfterALocalFault(t *testing.T) {
	u := newUser(t, lab(t))
	u.secure(`alice: {auth: {auth_url: "https://localhost:25443"}}`)
	trusting := u.with("OS_CACERT=" + labDir + "/ca.crt")
	token := trusting.token()
	u.with("OS_CACERT=missing.pem").osc("auth logout").exits(2, "kept 2 tokens", "missing.pem")
	u.osc("auth logout").exits(5, "kept 2 tokens")
	trusting.osc("auth logout").ok().prints("revoked 2")
	equal(t, "it is valid", u.valid(token), false)
}

func TestLogoutOfAll(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		tokens := []string{u.token(), u.cloud("ci").token(), u.cloud("strict").token()}
		dora := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=digits", "OS_PASSWORD=007010", "OS_CLOUD_NAME=gone")
		unreached := dora.token("--unscoped")
		u.secure("broken: {auth: {auth_url: nonsense}}")
		u.cloud("").osc("auth logout --all").exits(1, "still logged in", "digits at gone").hides("alice at")
		for _, token := range tokens {
			equal(t, "a token is valid", u.valid(token), false)
		}
		dora.osc("auth logout --all").ok().quiet().prints("revoked 1")
		equal(t, "the last is valid", u.valid(unreached), false)
		equal(t, "folders left", len(must(os.ReadDir(u.path(".osc/v1")))), 0)
	})
}

func TestImpersonatingTrust(t *testing.T) {
	onReal(t, func(t *testing.T, u *user) {
		n := u.newcomer()
		trust := n.osc("api identity /OS-TRUST/trusts --body", fmt.Sprintf(
			`{"trust":{"trustor_user_id":%q,"trustee_user_id":%q,"project_id":%q,"roles":[{"name":"member"}],"impersonation":true}}`,
			n.id, n.idOf("user", "dora"), n.project)).ok().field("trust.id")
		n.secure("trust: {auth: {trust_id: " + trust + "}}")
		u = n.cloud("trust")
		token := u.token()
		equal(t, "validated", u.osc("auth token --validate").ok().quiet().line(), token)
		u.osc("auth projects").ok().prints("gamma")
		env := u.front()
		for range 2 {
			equal(t, "at the front", u.post(env["OS_AUTH_URL"], passwordOf("", env["OS_PASSWORD"]), "", 201).token, token)
		}
		u.osc("auth logout").ok().prints("revoked 3")
		equal(t, "after the logout", u.selfCall(http.MethodGet, token), 401)
	})
}
