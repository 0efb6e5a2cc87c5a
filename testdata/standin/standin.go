// Package standin is a small imitation of Keystone, for the quick tests, the
// fault tests and the demo. It has the same users and projects as the lab, and
// the contract tests hold it to the real one's behaviour.
package standin

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"time"
)

// Seed is the TOTP seed of mia and tom.
const Seed = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"

// Settings are the ways in which a test can bend the server.
type Settings struct {
	Lifetime time.Duration
	// ClockAhead is added to the server's clock.
	ClockAhead time.Duration
	// LoginDelay stands for the cost of hashing a password, and Delay for the way to a distant cloud.
	LoginDelay, Delay time.Duration
	// RejectUnscoped answers 400 to "scope": "unscoped".
	RejectUnscoped bool
	// Federated makes every user a federated one. RescopeAddsLife is what older Keystones do for those.
	Federated, RescopeAddsLife bool
	// Services are added to the catalog: a public URL for each type.
	Services map[string]string
	// AfterReply is called when a request has been dealt with, and its reply is not yet sent.
	AfterReply func()
	// Intercept answers a request in the server's place, if it returns true.
	Intercept func(w http.ResponseWriter, r *http.Request) bool
}

// A Keystone listens at two addresses with the same data.
type Keystone struct {
	// URL and StrictURL end in /v3. The second refuses to rescope scoped tokens.
	URL, StrictURL string

	servers  []*httptest.Server
	mu       sync.Mutex
	settings Settings
	projects []*project
	tokens   map[string]*token
	receipts map[string]*token
	requests []string
}

// Start starts a server on loopback.
func Start() *Keystone {
	k := &Keystone{settings: Settings{Lifetime: time.Hour}, projects: seedProjects(), tokens: map[string]*token{}, receipts: map[string]*token{}}
	k.servers = []*httptest.Server{httptest.NewServer(k.Handler(false)), httptest.NewServer(k.Handler(true))}
	k.URL, k.StrictURL = k.servers[0].URL+"/v3", k.servers[1].URL+"/v3"
	return k
}

// Close stops the server.
func (k *Keystone) Close() {
	for _, server := range k.servers {
		server.CloseClientConnections()
		server.Close()
	}
}

// Set changes the settings.
func (k *Keystone) Set(change func(*Settings)) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change(&k.settings)
}

// AddProject adds a project in which everyone is a member.
func (k *Keystone) AddProject(name string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.projects = append(k.projects, &project{ref: ref{fmt.Sprint("id-", len(k.projects)), name}, Domain: defaultDomain})
}

// RenameProject gives the project with an id another name.
func (k *Keystone) RenameProject(id, name string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.projects[slices.IndexFunc(k.projects, func(p *project) bool { return p.ID == id })].Name = name
}

// LiveTokens returns the tokens that have been issued, and not revoked.
func (k *Keystone) LiveTokens() []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.Collect(maps.Keys(k.tokens))
}

// Requests returns a line for each request so far: the methods of a login,
// such as "password+totp", or else the HTTP method and the path.
func (k *Keystone) Requests() []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return append([]string(nil), k.requests...)
}

// Clouds returns a clouds.yaml like the lab's.
func (k *Keystone) Clouds() string {
	return fmt.Sprintf(`x-user: &user {auth_url: %q, project_name: alpha, project_domain_name: Default, user_domain_name: Default}
clouds:
  alice:
    auth: {<<: *user, username: alice, password: alice-pw}
  strict:
    auth: {<<: *user, auth_url: %q, username: alice, password: alice-pw}
  mia:
    auth: {<<: *user, username: mia, password: mia-pw}
  mia-multifactor:
    auth_type: v3multifactor
    auth_methods: [v3password, v3totp]
    auth: {<<: *user, username: mia, password: mia-pw}
  tom:
    auth_type: v3totp
    auth: {<<: *user, username: tom}
  ci:
    auth_type: v3applicationcredential
    auth: {auth_url: %[1]q, application_credential_id: id-ci, application_credential_secret: ci-secret}
  trust:
    auth: {auth_url: %[1]q, username: dora, password: dora-pw, trust_id: id-trust}
`, k.URL, k.StrictURL)
}

// Handler returns the server's handler, to put behind TLS or a proxy.
func (k *Keystone) Handler(strict bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var login loginRequest
		path := strings.TrimSuffix(strings.TrimPrefix(r.URL.Path, "/identity"), "/")
		line := r.Method + " " + path
		if json.NewDecoder(r.Body).Decode(&login) == nil && len(login.Auth.Identity.Methods) > 0 {
			line = strings.Join(login.Auth.Identity.Methods, "+")
		}
		k.mu.Lock()
		k.requests = append(k.requests, line)
		settings := k.settings
		k.mu.Unlock()
		if settings.Intercept != nil && settings.Intercept(w, r) {
			return
		}
		time.Sleep(settings.Delay)
		if strings.Contains(line, "password") {
			time.Sleep(settings.LoginDelay)
		}
		if settings.AfterReply != nil {
			defer settings.AfterReply()
		}
		k.mu.Lock()
		defer k.mu.Unlock()
		w.Header().Set("Server", "stand-in, not a real Keystone")
		w.Header().Set("Date", k.now().UTC().Format(http.TimeFormat))
		w.Header().Set("X-Openstack-Request-Id", "req-stand-in-"+strings.ToLower(rand.Text()[:6]))
		k.route(w, r, path, &login, strict)
	})
}

func (k *Keystone) now() time.Time { return time.Now().Add(k.settings.ClockAhead) }

func (k *Keystone) route(w http.ResponseWriter, r *http.Request, path string, login *loginRequest, strict bool) {
	version := object{"id": "v3.14", "status": "stable", "links": []object{{"rel": "self", "href": "http://" + r.Host + "/v3/"}}}
	caller, subject := k.live(r.Header.Get("X-Auth-Token")), k.live(r.Header.Get("X-Subject-Token"))
	switch {
	case path == "":
		reply(w, http.StatusMultipleChoices, object{"versions": object{"values": []object{version}}})
	case path == "/v3":
		reply(w, http.StatusOK, object{"version": version})
	case path == "/v3/auth/tokens" && r.Method == http.MethodPost:
		k.logIn(w, login, r.Header.Get("Openstack-Auth-Receipt"), strict)
	case path != "/v3/auth/tokens" && path != "/v3/auth/projects":
		http.Error(w, "<!doctype html><title>404 Not Found</title>", http.StatusNotFound)
	case caller == nil:
		fail(w, http.StatusUnauthorized)
	case path == "/v3/auth/projects":
		var list []object
		for _, p := range k.projects {
			if !p.forbidden {
				list = append(list, object{"id": p.ID, "name": p.Name, "domain_id": p.Domain.ID})
			}
		}
		reply(w, http.StatusOK, object{"projects": list})
	case subject == nil:
		fail(w, http.StatusNotFound)
	case r.Method == http.MethodDelete:
		delete(k.tokens, r.Header.Get("X-Subject-Token"))
		w.WriteHeader(http.StatusNoContent)
	default:
		reply(w, http.StatusOK, k.render(subject))
	}
}

type object = map[string]any

func reply(w http.ResponseWriter, status int, body object) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

// deadParent stands for the 404 that has words of its own.
const deadParent = -1

func fail(w http.ResponseWriter, status int) {
	message := "The stand-in says: " + http.StatusText(status)
	switch status {
	case http.StatusUnauthorized:
		message = "The request you have made requires authentication."
	case http.StatusNotFound:
		message = "Could not find it in the stand-in."
	case deadParent:
		status, message = http.StatusNotFound, "Failed to validate token"
	}
	reply(w, status, object{"error": object{"code": status, "title": http.StatusText(status), "message": message}})
}
