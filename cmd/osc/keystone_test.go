//go:build unix

package main_test

import (
	"fmt"
	"net/http"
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
	token string
}

// post sends a login, and asserts its status.
func (u *user) post(url, identity, scope string, status int) answer {
	u.t.Helper()
	if scope != "" {
		scope = `,"scope":` + scope
	}
	resp, body := u.call(http.MethodPost, url+"/auth/tokens", `{"auth":{"identity":`+identity+scope+`}}`)
	r := &result{t: u.t, argv: []string{identity, scope}, code: resp.StatusCode, stdout: body}
	return answer{r.exits(status), resp.Header.Get("X-Subject-Token")}
}
