// These tests hold the stand-in to what the real Keystones do, and osc relies on.
package standin_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/osc/osc/testdata/standin"
)

// A keystone is the stand-in, or one of the lab's.
type keystone struct {
	t                      *testing.T
	url, strictURL, clouds string
}

func onAll(t *testing.T, test func(keystone)) {
	t.Run("stand-in", func(t *testing.T) {
		k := standin.Start()
		defer k.Close()
		test(keystone{t, k.URL, k.StrictURL, k.Clouds()})
	})
	for _, lab := range []struct{ name, folder, ports string }{{"Keystone 22", "", "25"}, {"Keystone 27", "27", "26"}} {
		t.Run(lab.name, func(t *testing.T) {
			if os.Getenv("OSC_LAB") == "" {
				t.Skip("needs the real Keystone; run `make test`")
			}
			clouds := must(os.ReadFile(filepath.Join(os.Getenv("OSC_LAB"), lab.folder, "clouds.yaml")))
			test(keystone{t, "http://127.0.0.1:" + lab.ports + "000/v3", "http://127.0.0.1:" + lab.ports + "001/v3", string(clouds)})
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type reply struct {
	token, receipt string
	Token          struct {
		Project struct{ Name string }
		Expires string `json:"expires_at"`
	}
	Error    struct{ Message string }
	Rules    [][]string `json:"required_auth_methods"`
	Projects []struct{}
}

// call asserts the status of the reply.
func (k keystone) call(method, url, body string, status int, header ...string) (r reply) {
	k.t.Helper()
	req := must(http.NewRequestWithContext(k.t.Context(), method, url, strings.NewReader(body)))
	req.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	resp := must(http.DefaultClient.Do(req))
	defer resp.Body.Close()
	data := must(io.ReadAll(resp.Body))
	if resp.StatusCode != status || len(data) > 0 && json.Unmarshal(data, &r) != nil {
		k.t.Fatalf("%s %s %s: got %d %s, want %d", method, url, body, resp.StatusCode, data, status)
	}
	r.token, r.receipt = resp.Header.Get("X-Subject-Token"), resp.Header.Get("Openstack-Auth-Receipt")
	return r
}

func (k keystone) logIn(identity, scope string, status int, header ...string) reply {
	k.t.Helper()
	if scope != "" {
		scope = `,"scope":` + scope
	}
	return k.call(http.MethodPost, k.url+"/auth/tokens", `{"auth":{"identity":`+identity+scope+`}}`, status, header...)
}

// onItself validates or revokes a token.
func (k keystone) onItself(method string, login reply, status int) {
	k.t.Helper()
	k.call(method, k.url+"/auth/tokens", "", status, "X-Auth-Token", login.token, "X-Subject-Token", login.token)
}

func (k keystone) equal(what string, got, want any) {
	k.t.Helper()
	if got != want {
		k.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

const unscoped = `"unscoped"`

func user(name, method, key, secret string) string {
	return fmt.Sprintf(`{"methods":[%q],%[1]q:{"user":{"name":%q,"domain":{"id":"default"},%q:%q}}}`, method, name, key, secret)
}

func password(name string) string { return user(name, "password", "password", name+"-pw") }

func from(parent reply) string {
	return fmt.Sprintf(`{"methods":["token"],"token":{"id":%q}}`, parent.token)
}

func project(name string) string {
	return fmt.Sprintf(`{"project":{"name":%q,"domain":{"id":"default"}}}`, name)
}

func trust(id string) string { return fmt.Sprintf(`{"OS-TRUST:trust":{"id":%q}}`, id) }

func TestDefaultProject(t *testing.T) {
	onAll(t, func(k keystone) {
		k.equal("unscoped", k.logIn(password("dora"), unscoped, 201).Token.Project.Name, "")
		k.equal("no scope, with a default", k.logIn(password("dora"), "", 201).Token.Project.Name, "alpha")
		k.equal("no scope, without one", k.logIn(password("alice"), "", 201).Token.Project.Name, "")
	})
}

func TestRefusalsAreAlike(t *testing.T) {
	onAll(t, func(k keystone) {
		wrongPassword := k.logIn(user("alice", "password", "password", "wrong"), unscoped, 401).Error
		k.equal("a missing project", k.logIn(password("alice"), project("none"), 401).Error, wrongPassword)
		k.equal("a project without a role", k.logIn(password("alice"), project("forbidden"), 401).Error, wrongPassword)
		k.logIn(from(k.logIn(password("alice"), unscoped, 201)), trust("none"), 401)
	})
}

func TestParents(t *testing.T) {
	onAll(t, func(k keystone) {
		strict := keystone{t: k.t, url: k.strictURL}
		parent := k.logIn(password("alice"), unscoped, 201)
		child := k.logIn(from(parent), project("alpha"), 201)
		k.equal("a child's expiry", child.Token.Expires, parent.Token.Expires)
		k.logIn(from(child), project("beta"), 201)
		strict.logIn(from(child), project("beta"), 403)
		strict.logIn(from(parent), project("beta"), 201)
		k.logIn(from(k.logIn(from(parent), `{"system":{"all":true}}`, 201)), project("beta"), 403)

		trustID := regexp.MustCompile(`trust_id: "?([\w-]+)`).FindStringSubmatch(k.clouds)[1]
		k.logIn(from(k.logIn(password("dora"), trust(trustID), 201)), project("beta"), 403)
	})
}

func TestDiscovery(t *testing.T) {
	onAll(t, func(k keystone) {
		token := k.logIn(password("alice"), unscoped, 201).token
		k.equal("projects listed", len(k.call(http.MethodGet, k.url+"/auth/projects", "", 200, "X-Auth-Token", token).Projects), 4)
		for _, path := range []string{"/", "/identity"} {
			k.call(http.MethodGet, strings.TrimSuffix(k.url, "/v3")+path, "", 300)
		}
	})
}

func TestRevocationEndsOneToken(t *testing.T) {
	onAll(t, func(k keystone) {
		parent := k.logIn(password("alice"), unscoped, 201)
		first, second := k.logIn(from(parent), project("alpha"), 201), k.logIn(from(parent), project("beta"), 201)
		k.onItself(http.MethodDelete, first, 204)
		k.onItself(http.MethodGet, parent, 200)
		k.onItself(http.MethodDelete, parent, 204)
		k.onItself(http.MethodGet, second, 200)
		k.onItself(http.MethodGet, parent, 401)
		k.logIn(from(parent), project("alpha"), 404)
		k.logIn(from(reply{token: "unreadable"}), project("alpha"), 404)
	})
}

func TestApplicationCredential(t *testing.T) {
	const ci = `{"methods":["application_credential"],"application_credential":{"name":"ci","secret":"ci-secret","user":{"name":"alice","domain":{"id":"default"}}}}`
	const gone = `{"methods":["application_credential"],"application_credential":{"id":"gone","secret":"s"}}`
	onAll(t, func(k keystone) {
		k.logIn(ci, unscoped, 401)
		k.logIn(ci, project("alpha"), 401)
		k.equal("a missing one is said to be", strings.HasPrefix(k.logIn(gone, "", 404).Error.Message, "Could not find"), true)
		login := k.logIn(ci, "", 201)
		k.equal("its project", login.Token.Project.Name, "alpha")
		k.logIn(from(login), project("alpha"), 403)
	})
}

func TestReceipt(t *testing.T) {
	onAll(t, func(k keystone) {
		first := k.logIn(password("mia"), unscoped, 401)
		k.equal("the rules name the code", strings.Contains(fmt.Sprint(first.Rules), "totp"), true)
		answer := func(code string, status int) reply {
			return k.logIn(user("mia", "totp", "passcode", code), unscoped, status, "Openstack-Auth-Receipt", first.receipt)
		}
		k.equal("a wrong code's receipt", answer("wrong", 401).receipt, "")
		k.logIn(from(answer(must(totp.GenerateCode(standin.Seed, time.Now())), 201)), project("alpha"), 201)
	})
}
