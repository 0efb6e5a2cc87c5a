//go:build unix

package main_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// adminTokens has one for each Keystone, because a password login is slow under the stock settings.
var adminTokens = map[string]string{}

// admin makes a call to the real Keystone as its administrator.
func (u *user) admin(method, path, body string) *result {
	u.t.Helper()
	if adminTokens[u.url] == "" {
		adminTokens[u.url] = u.post(u.url, passwordOf("admin", "admin-pw"), projectScope("admin"), 201).token
	}
	resp, reply := u.call(method, u.url+path, body, "X-Auth-Token", adminTokens[u.url])
	r := &result{t: u.t, argv: []string{method, path}, stdout: reply}
	if resp.StatusCode >= 300 {
		r.fail("got HTTP %d", resp.StatusCode)
	}
	return r
}

func (u *user) idOf(kind, name string) string {
	_, rest, _ := strings.Cut(u.admin(http.MethodGet, "/"+kind+"s?name="+name, "").stdout, `"id": "`)
	return rest[:32]
}

// A newcomer is a user of the real Keystone that one test may change, as the cloud "new".
type newcomer struct {
	*user
	name, id, project string
}

// newcomer makes one, with the password "first-pw" and a project of the same name.
func (u *user) newcomer() *newcomer {
	n := &newcomer{user: u.cloud("new"), name: "n" + strings.ToLower(rand.Text()[:8])}
	n.id = u.admin(http.MethodPost, "/users", fmt.Sprintf(`{"user":{"name":%q,"password":"first-pw","domain_id":"default"}}`, n.name)).field("user.id")
	n.project = n.addProject(n.name)
	u.secure(n.entry("password: first-pw"))
	return n
}

func (n *newcomer) entry(more string) string {
	return "new: {auth: {auth_url: URL, username: " + n.name + ", project_name: " + n.name + ", " + more + "}}"
}

func (n *newcomer) addProject(name string) string {
	id := n.admin(http.MethodPost, "/projects", fmt.Sprintf(`{"project":{"name":%q,"domain_id":"default"}}`, name)).field("project.id")
	n.t.Cleanup(func() { n.admin(http.MethodDelete, "/projects/"+id, "") })
	n.role(http.MethodPut, id, "member")
	return id
}

func (n *newcomer) role(method, project, role string) {
	n.admin(method, "/projects/"+project+"/users/"+n.id+"/roles/"+n.idOf("role", role), "")
}

func (n *newcomer) change(fields string) {
	n.admin(http.MethodPatch, "/users/"+n.id, `{"user":{`+fields+`}}`)
	time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second))) // Keystone revokes what it issues in the rest of this second
}

// withCredential makes an application credential, and returns a user whose only cloud it is.
func (n *newcomer) withCredential(flags string) *user {
	return n.with("OS_CLOUD=", "OS_CLIENT_SECURE_FILE=/dev/null", "OS_CLIENT_CONFIG_FILE="+n.write("job.yaml", n.osc("appcred create job "+flags).ok().stdout))
}
