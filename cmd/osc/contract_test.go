//go:build unix

package main_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func passwordOf(name, password string) string {
	return fmt.Sprintf(`{"methods":["password"],"password":{"user":{"name":%q,"domain":{"id":"default"},"password":%q}}}`, name, password)
}

func tokenOf(id string) string { return fmt.Sprintf(`{"methods":["token"],"token":{"id":%q}}`, id) }

func projectScope(name string) string {
	return fmt.Sprintf(`{"project":{"name":%q,"domain":{"id":"default"}}}`, name)
}

// An answer is Keystone's reply to a login.
type answer struct {
	*result
	token, receipt string
}

// post sends a login, and asserts its status.
func (u *user) post(url, identity, scope string, status int, header ...string) answer {
	u.t.Helper()
	if scope != "" {
		scope = `,"scope":` + scope
	}
	resp, body := u.call(http.MethodPost, url+"/auth/tokens", `{"auth":{"identity":`+identity+scope+`}}`, header...)
	r := &result{t: u.t, argv: []string{identity, scope}, code: resp.StatusCode, stdout: body}
	return answer{r.exits(status), resp.Header.Get("X-Subject-Token"), resp.Header.Get("Openstack-Auth-Receipt")}
}

// The contract tests hold the stand-in to what the real Keystone does, and osc relies on.
func TestContractScopes(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		alice, dora := passwordOf("alice", "alice-pw"), passwordOf("dora", "dora-pw")
		equal(t, "unscoped", u.post(u.url, dora, `"unscoped"`, 201).field("token.project.name"), "")
		equal(t, "no scope, with a default", u.post(u.url, dora, "", 201).field("token.project.name"), "alpha")
		parent := u.post(u.url, alice, "", 201)
		equal(t, "no scope, without a default", parent.field("token.project.name"), "")
		child := u.post(u.url, tokenOf(parent.token), projectScope("alpha"), 201)
		equal(t, "a child's expiry", child.field("token.expires_at"), parent.field("token.expires_at"))

		u.step("refusals", func(t *testing.T, u *user) {
			bare := u.post(u.url, passwordOf("alice", "wrong"), `"unscoped"`, 401).field("error.message")
			equal(t, "a missing project", u.post(u.url, alice, projectScope("none"), 401).field("error.message"), bare)
			equal(t, "a project without a role", u.post(u.url, alice, projectScope("forbidden"), 401).field("error.message"), bare)
			u.post(u.url, tokenOf(parent.token), `{"OS-TRUST:trust":{"id":"none"}}`, 401)
		})
		u.step("parents", func(_ *testing.T, u *user) {
			u.post(u.url, tokenOf(child.token), projectScope("beta"), 201)
			u.post(u.strictURL, tokenOf(child.token), projectScope("beta"), 403)
			u.post(u.strictURL, tokenOf(parent.token), projectScope("beta"), 201)
			system := u.post(u.url, tokenOf(parent.token), `{"system":{"all":true}}`, 201)
			u.post(u.url, tokenOf(system.token), projectScope("beta"), 403)
			u.post(u.url, tokenOf(u.cloud("trust").token()), projectScope("beta"), 403)
		})
		u.step("discovery", func(t *testing.T, u *user) {
			_, projects := u.call(http.MethodGet, u.url+"/auth/projects", "", "X-Auth-Token", parent.token)
			equal(t, "projects listed", strings.Count(projects, `"domain_id"`), 4)
			for _, path := range []string{"/", "/identity"} {
				resp, _ := u.call(http.MethodGet, strings.TrimSuffix(u.url, "/v3")+path, "")
				equal(t, "GET "+path, resp.StatusCode, 300)
			}
		})
	})
}

func TestContractRevocation(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		parent := u.post(u.url, passwordOf("alice", "alice-pw"), `"unscoped"`, 201).token
		first, second := u.post(u.url, tokenOf(parent), projectScope("alpha"), 201).token, u.post(u.url, tokenOf(parent), projectScope("beta"), 201).token
		u.revoke(first)
		equal(t, "the parent outlives a child", u.valid(parent), true)
		u.revoke(parent)
		equal(t, "a child outlives the parent", u.valid(second), true)
		equal(t, "validating a revoked token", u.selfCall(http.MethodGet, parent), 401)
		u.post(u.url, tokenOf(parent), projectScope("alpha"), 404)
		u.post(u.url, tokenOf("unreadable"), projectScope("alpha"), 404)
	})
}

func TestContractApplicationCredential(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		const ci = `{"methods":["application_credential"],"application_credential":{"name":"ci","secret":"ci-secret","user":{"name":"alice","domain":{"id":"default"}}}}`
		u.post(u.url, ci, `"unscoped"`, 401)
		u.post(u.url, ci, projectScope("alpha"), 401)
		u.post(u.url, `{"methods":["application_credential"],"application_credential":{"id":"gone","secret":"s"}}`, "", 404).prints("Could not find")
		login := u.post(u.url, ci, "", 201)
		equal(t, "its project", login.field("token.project.name"), "alpha")
		u.post(u.url, tokenOf(login.token), projectScope("alpha"), 403)
	})
}

func TestContractReceipt(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		code := func(passcode string) string {
			return fmt.Sprintf(`{"methods":["totp"],"totp":{"user":{"name":"mia","domain":{"id":"default"},"passcode":%q}}}`, passcode)
		}
		first := u.post(u.url, passwordOf("mia", "mia-pw"), `"unscoped"`, 401)
		first.prints("required_auth_methods", `"totp"`)
		equal(t, "a wrong code's receipt", u.post(u.url, code("wrong"), `"unscoped"`, 401, "Openstack-Auth-Receipt", first.receipt).receipt, "")
		login := u.post(u.url, code(passcode()), `"unscoped"`, 201, "Openstack-Auth-Receipt", first.receipt)
		u.post(u.url, tokenOf(login.token), projectScope("alpha"), 201)
	})
}
