package auth_test

import (
	"errors"
	"flag"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/testdata/standin"
)

// A model predicts the requests of one identity. It runs against the strict
// address, where only the unscoped token is a parent, so each has one answer.
type model struct {
	user    string
	session *auth.Session
	held    map[string]*auth.Token // by project; "" is the unscoped one
	revoked map[string]bool
	// unrevoked are the tokens that a logout must end.
	unrevoked []string
}

func ask(k *standin.Keystone, method, token string) int {
	req, reply := httptest.NewRequest(method, "/v3/auth/tokens", nil), httptest.NewRecorder() //nolint:noctx // it is never sent
	req.Header = http.Header{"X-Auth-Token": {token}, "X-Subject-Token": {token}}
	k.Handler(true).ServeHTTP(reply, req)
	return reply.Code
}

func (m *model) get(t *rapid.T, k *standin.Keystone) {
	project := rapid.SampledFrom([]string{"", "id-alpha", "id-beta", "id-forbidden"}).Draw(t, "project")
	// A token of ten minutes has as good as expired for a caller who needs thirty.
	life := rapid.SampledFrom([]time.Duration{time.Minute, 30 * time.Minute}).Draw(t, "life needed")
	granted := max(2*life, rapid.SampledFrom([]time.Duration{10 * time.Minute, time.Hour}).Draw(t, "life granted"))
	k.Set(func(s *standin.Settings) { s.Lifetime = granted })
	req := auth.Request{
		Scope:       &cloudconfig.Scope{Project: cloudconfig.Ref{ID: project}, Unscoped: project == ""},
		MinLifetime: life, Validate: rapid.Bool().Draw(t, "validate"), Renew: rapid.IntRange(0, 9).Draw(t, "renew") == 9,
	}
	lasts := func(token *auth.Token) bool { return token != nil && !req.Renew && time.Until(token.Expires) > life }
	cached, parent := m.held[project], m.held[""]
	wantHit := lasts(cached) && (!req.Validate || !m.revoked[cached.ID])
	wantLogin := !wantHit && (!lasts(parent) || m.revoked[parent.ID])

	before := len(k.Requests())
	token, err := m.session.Get(t.Context(), req)
	requests := k.Requests()[before:]
	logins := len(slices.DeleteFunc(slices.Clone(requests), func(r string) bool { return r != "password" }))
	switch refused := project == "id-forbidden"; {
	case refused != errors.Is(err, auth.ErrRefused), !refused && err != nil:
		t.Fatalf("got the error %v", err)
	case logins > 1 || (logins == 1) != wantLogin:
		t.Fatalf("requests %q; want a login: %v", requests, wantLogin)
	case refused:
	case token.User.Name != m.user || token.Project.ID != project || time.Until(token.Expires) < life:
		t.Fatalf("got a token of %s for %q until %s", token.User.Name, token.Project.ID, token.Expires)
	case wantHit && (token.ID != cached.ID || !req.Validate && len(requests) > 0):
		t.Fatalf("requests %q; want a hit", requests)
	case !wantHit && ask(k, http.MethodGet, token.ID) != http.StatusOK:
		t.Fatal("a new token is not valid")
	case !wantHit && !wantLogin && !req.Validate && len(requests) != 1:
		t.Fatalf("requests %q; want one rescope", requests)
	}
	if req.Renew {
		clear(m.held)
	}
	if wantLogin {
		m.forgetDroppedParents(t)
		m.hold("", must(m.session.Get(t.Context(), auth.Request{Scope: &cloudconfig.Scope{Unscoped: true}})))
	}
	if token != nil {
		m.hold(project, token)
	}
}

// forgetDroppedParents lets the ladder drop a revoked token that it tried as a parent, and no other.
func (m *model) forgetDroppedParents(t *rapid.T) {
	entries := must(m.session.Status(t.Context(), auth.Request{})).Entries
	for project, token := range m.held {
		if !slices.ContainsFunc(entries, func(e *cache.Entry) bool { return e.Token == token.ID }) {
			if !m.revoked[token.ID] {
				t.Fatalf("the live token of %q was lost", project)
			}
			delete(m.held, project)
		}
	}
}

func (m *model) hold(project string, token *auth.Token) {
	m.held[project], m.unrevoked = token, append(m.unrevoked, token.ID)
}

func TestLadderAgainstAModel(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		_ = flag.Set("rapid.seed", "1")
	}
	outer := t
	rapid.Check(t, func(t *rapid.T) {
		k, dir := standin.Start(), filepath.Join(outer.TempDir(), "osc")
		defer k.Close()
		var models []*model
		for _, user := range []string{"alice", "dora"} {
			session := sessionFor(outer, dir, "OS_AUTH_URL="+k.StrictURL, "OS_USERNAME="+user, "OS_PASSWORD="+user+"-pw")
			models = append(models, &model{user: user, session: session, held: map[string]*auth.Token{}, revoked: map[string]bool{}})
		}
		either := func(action func(*rapid.T, *model)) func(*rapid.T) {
			return func(t *rapid.T) { action(t, models[rapid.IntRange(0, 1).Draw(t, "identity")]) }
		}
		get := either(func(t *rapid.T, m *model) { m.get(t, k) })
		t.Repeat(map[string]func(*rapid.T){
			"get": get, "get again": get, "get once more": get,
			"revoke": either(func(t *rapid.T, m *model) {
				if token := m.held[rapid.SampledFrom([]string{"", "id-alpha"}).Draw(t, "project")]; token != nil {
					ask(k, http.MethodDelete, token.ID)
					m.revoked[token.ID] = true
				}
			}),
			"purge": either(func(t *rapid.T, m *model) {
				must(m.session.Purge(t.Context(), func(*cache.Entry) bool { return true }))
				m.held, m.unrevoked = map[string]*auth.Token{}, nil
			}),
			"logout": either(func(t *rapid.T, m *model) {
				must(m.session.Logout(t.Context()))
				if slices.ContainsFunc(m.unrevoked, func(id string) bool { return ask(k, http.MethodGet, id) == http.StatusOK }) {
					t.Fatal("a token outlived the logout")
				}
				m.held, m.unrevoked = map[string]*auth.Token{}, nil
			}),
		})
	})
}
