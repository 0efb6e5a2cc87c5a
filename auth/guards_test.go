package auth_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gophercloud/gophercloud/v2"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/auth/provider"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins"
	"github.com/osc/osc/testdata/standin"
)

// A fixture is a stand-in and a cache of a test's own.
type fixture struct {
	*standin.Keystone
	t    *testing.T
	dir  string
	seen int
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{Keystone: standin.Start(), t: t, dir: filepath.Join(t.TempDir(), "osc")}
	t.Cleanup(f.Close)
	return f
}

func (f *fixture) session(user, password string) *auth.Session {
	return sessionFor(f.t, f.dir, "OS_AUTH_URL="+f.URL, "OS_USERNAME="+user, "OS_PASSWORD="+password)
}

// sent asserts the requests since it was last called.
func (f *fixture) sent(want ...string) {
	f.t.Helper()
	got := f.Requests()[f.seen:]
	if f.seen += len(got); !slices.Equal(got, want) {
		f.t.Errorf("requests %q, want %q", got, want)
	}
}

func project(id string) auth.Request {
	return auth.Request{Scope: &cloudconfig.Scope{Project: cloudconfig.Ref{ID: id}}}
}

var unscoped = auth.Request{Scope: &cloudconfig.Scope{Unscoped: true}}

// browser stands for a sign-in page, at which whoever is sent on the channel signs in.
type browser chan string

func (browser) Describe() auth.Method { return auth.Method{Name: "browser"} }

func (b browser) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return a.Send(ctx, fmt.Appendf(nil, `{"methods":["password"],"password":{"user":{"id":"id-%s","password":"%[1]s-pw"}}}`, <-b))
}

func (f *fixture) pluginSession(b auth.Plugin) *auth.Session {
	config := must(cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: []string{"OS_AUTH_URL=" + f.URL, "OS_AUTH_TYPE=browser"}}))
	return must(auth.NewSession(must(config.Cloud(f.t.Context(), cloudconfig.Selection{})), auth.Options{Plugins: []auth.Plugin{b}, CacheDir: f.dir}))
}

// hold keeps the stand-in from answering until n requests have come, and release is called.
func (f *fixture) hold(n int) (arrived, release func()) {
	var came sync.WaitGroup
	came.Add(n)
	gate, left := make(chan struct{}), make(chan struct{}, n)
	for range n {
		left <- struct{}{}
	}
	f.Set(func(s *standin.Settings) {
		s.Intercept = func(http.ResponseWriter, *http.Request) bool {
			select {
			case <-left:
				came.Done()
				<-gate
			default:
			}
			return false
		}
	})
	release = sync.OnceFunc(func() { close(gate) })
	f.t.Cleanup(release)
	return func() {
		f.t.Helper()
		done := make(chan struct{})
		go func() { came.Wait(); close(done) }()
		select {
		case <-done:
		case <-time.After(30 * time.Second):
			f.t.Fatalf("fewer than %d requests were under way at once", n)
		}
	}, release
}

func TestAnotherPersonsLoginReplacesTheTokens(t *testing.T) {
	f, people, ctx := newFixture(t), make(browser, 2), t.Context()
	people <- "alice"
	people <- "dora"
	session := f.pluginSession(people)
	must(session.Get(ctx, project("id-beta")))
	f.Set(func(s *standin.Settings) { s.Lifetime = 3 * time.Hour })
	must(session.Get(ctx, auth.Request{Scope: unscoped.Scope, MinLifetime: 2 * time.Hour}))
	if got := must(session.Get(ctx, project("id-beta"))).User.Name; got != "dora" {
		t.Errorf("after dora signed in, beta is served as %s", got)
	}
}

// A refreshingBrowser's refresh token gives whoever is sent on the channel, as its sign-in does.
type refreshingBrowser struct{ browser }

func (b refreshingBrowser) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	a.Keep(auth.Grant{Secret: "lasting"})
	return b.browser.Login(ctx, a)
}

func (b refreshingBrowser) Refresh(ctx context.Context, a *auth.Attempt, _ auth.Grant) (*auth.Token, error) {
	return b.browser.Login(ctx, a)
}

func (refreshingBrowser) Revoke(context.Context, *auth.Attempt, auth.Grant) error { return nil }

func TestRefreshThatGivesAnotherUserLeavesNoToken(t *testing.T) {
	f, people, ctx := newFixture(t), make(browser, 3), t.Context()
	for _, who := range []string{"alice", "dora", "alice"} {
		people <- who
	}
	session := f.pluginSession(refreshingBrowser{people})
	first := must(session.Get(ctx, unscoped))
	if got := must(session.Get(ctx, auth.Request{Scope: unscoped.Scope, Rejected: first.ID})).User.Name; got != "alice" {
		t.Errorf("alice's refresh token logged in as %s", got)
	}
	must(session.Logout(ctx))
	if live := f.LiveTokens(); len(live) > 0 {
		t.Errorf("%d tokens outlived the logout", len(live))
	}
}

func TestRescopeThatAnotherPersonsLoginOvertakesIsNotReused(t *testing.T) {
	f, people, ctx := newFixture(t), make(browser, 2), t.Context()
	people <- "alice"
	people <- "dora"
	session := f.pluginSession(people)
	must(session.Get(ctx, unscoped))
	arrived, release := f.hold(1)
	var group sync.WaitGroup
	group.Go(func() { must(session.Get(ctx, project("id-beta"))) })
	arrived()
	must(session.Get(ctx, auth.Request{Scope: unscoped.Scope, Renew: true}))
	release()
	group.Wait()
	if got := must(session.Get(ctx, project("id-beta"))).User.Name; got != "dora" {
		t.Errorf("after dora signed in, beta is served as %s", got)
	}
	if must(session.Logout(ctx)); len(f.LiveTokens()) > 0 {
		t.Error("the overtaken token outlived the logout")
	}
}

func TestRescopesRunSideBySide(t *testing.T) {
	for _, name := range []string{"one session", "one session with no cache", "a session each"} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			if name == "one session with no cache" {
				f.dir = ""
			}
			session := f.session("alice", "alice-pw")
			must(session.Get(t.Context(), unscoped))
			arrived, release := f.hold(20)
			var group sync.WaitGroup
			for i := range 20 {
				f.AddProject(fmt.Sprint("p", i))
				own := session
				if name == "a session each" {
					own = f.session("alice", "alice-pw")
				}
				for range 3 {
					group.Go(func() { must(own.Get(t.Context(), project(fmt.Sprint("id-", 5+i)))) })
				}
			}
			arrived()
			release()
			group.Wait()
			f.sent(append([]string{"password"}, slices.Repeat([]string{"token"}, 20)...)...)
		})
	}
}

func TestRescopeDoesNotWaitForAPrompt(t *testing.T) {
	f, people := newFixture(t), make(browser)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	go func() { people <- "alice" }()
	must(f.pluginSession(people).Get(ctx, unscoped))
	atPrompt := prompting{people, make(chan struct{})}
	var group sync.WaitGroup
	group.Go(func() {
		_, _ = f.pluginSession(atPrompt).Get(ctx, auth.Request{Scope: project("id-beta").Scope, Renew: true})
	})
	<-atPrompt.shown
	if _, err := f.pluginSession(people).Get(ctx, project("id-beta")); err != nil {
		t.Error(err)
	}
	people <- "alice"
	group.Wait()
}

// prompting tells when its page is shown.
type prompting struct {
	browser
	shown chan struct{}
}

func (p prompting) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	close(p.shown)
	return p.browser.Login(ctx, a)
}

func TestLogoutRevokesWhatARunningRescopeGets(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	must(f.session("alice", "alice-pw").Get(ctx, unscoped))
	// The token is issued, but its reply is held back until the logout could have finished.
	issued, answered := make(chan struct{}), make(chan struct{})
	var once sync.Once
	f.Set(func(s *standin.Settings) {
		s.AfterReply = func() {
			first := false
			once.Do(func() { first = true })
			if first {
				close(issued)
				select {
				case <-answered:
				case <-time.After(300 * time.Millisecond):
				}
			}
		}
	})
	var group sync.WaitGroup
	group.Go(func() { must(f.session("alice", "alice-pw").Get(ctx, project("id-beta"))) })
	<-issued
	must(f.session("alice", "alice-pw").Logout(ctx))
	close(answered)
	group.Wait()
	if live := f.LiveTokens(); len(live) > 0 {
		t.Errorf("%d tokens outlived the logout", len(live))
	}
}

func TestLoginThatALogoutOvertakesStartsAgain(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	// The logout soon stops waiting for the rescope, which is answered while the logout is still at work.
	impatient := sessionFor(t, f.dir, "OS_AUTH_URL="+f.URL, "OS_USERNAME=alice", "OS_API_TIMEOUT=0.5")
	var logout sync.WaitGroup
	var requests atomic.Int32
	revoking := make(chan struct{})
	f.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, _ *http.Request) bool {
			switch requests.Add(1) {
			case 2:
				logout.Go(func() { _, _ = impatient.Logout(ctx) })
				<-revoking
				refuseParent(w)
				return true
			case 3:
				close(revoking)
				time.Sleep(100 * time.Millisecond)
			}
			return false
		}
	})
	token, err := f.session("alice", "alice-pw").Get(ctx, project("id-beta"))
	if logout.Wait(); err != nil || !slices.Contains(f.LiveTokens(), token.ID) {
		t.Errorf("got %v, %v; want a live token", token, err)
	}
}

func TestNewTokenThatKeystoneDoesNotKnowCostsOneLogin(t *testing.T) {
	f := newFixture(t)
	var requests atomic.Int32
	f.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, _ *http.Request) bool {
			isRescope := requests.Add(1) == 2
			if isRescope {
				refuseParent(w)
			}
			return isRescope
		}
	})
	if _, err := f.session("alice", "alice-pw").Get(t.Context(), project("id-beta")); !errors.Is(err, auth.ErrTokenRejected) {
		t.Errorf("got %v, want the refusal", err)
	}
	f.sent("password", "token")
}

func refuseParent(w http.ResponseWriter) {
	w.WriteHeader(http.StatusNotFound)
	_, _ = io.WriteString(w, `{"error": {"message": "Failed to validate token"}}`)
}

func TestRepeatedRefusalPausesLogins(t *testing.T) {
	f := newFixture(t)
	for range 4 {
		if _, err := f.session("alice", "wrong").Token(t.Context()); !errors.Is(err, auth.ErrRefused) {
			t.Errorf("got %v", err)
		}
	}
	f.sent("password", "password")
	must(f.session("alice", "alice-pw").Get(t.Context(), unscoped))
	f.sent("password")
}

func TestClockThatWasSetBack(t *testing.T) {
	f := newFixture(t)
	session := f.session("alice", "alice-pw")
	must(session.Get(t.Context(), unscoped))
	bucket := must(auth.OpenCache(f.dir).Buckets())[0]
	entry := must(bucket.List())[0]
	entry.Obtained, entry.Expires = entry.Obtained.Add(2*time.Hour), entry.Expires.Add(2*time.Hour)
	w := must(bucket.Lock(t.Context(), nil))
	err := w.Put(entry, cache.NewKey("scope", "unscoped"))
	w.Unlock()
	if err != nil || must(session.Get(t.Context(), unscoped)).ID == entry.Token {
		t.Errorf("a token from the future was reused: %v", err)
	}
}

func TestTrustAndSystemTokensAreNoParents(t *testing.T) {
	for user, scope := range map[string]cloudconfig.Scope{"dora": {TrustID: "id-trust"}, "alice": {System: true}} {
		f := newFixture(t)
		session := f.session(user, user+"-pw")
		kept := must(session.Get(t.Context(), auth.Request{Scope: &scope}))
		must(session.Purge(t.Context(), func(e *cache.Entry) bool { return e.Token != kept.ID }))
		must(session.Get(t.Context(), project("id-gamma")))
		f.sent("password", "token", "password", "token")
	}
}

func TestPlainTokenServesNothingUnderEncrypt(t *testing.T) {
	f := newFixture(t)
	must(f.session("alice", "alice-pw").Get(t.Context(), project("id-beta")))
	f.sent("password", "token")
	cloud := *f.session("alice", "alice-pw").Cloud()
	cloud.Cache.Encrypt = true
	must(must(auth.NewSession(&cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: f.dir})).Get(t.Context(), project("id-beta")))
	f.sent("password", "token")
}

func (f *fixture) answer(handler http.HandlerFunc) {
	f.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, r *http.Request) bool { handler(w, r); return true }
	})
}

func TestConfiguredCodeIsSentOnce(t *testing.T) {
	f := newFixture(t)
	session := sessionFor(t, f.dir, "OS_AUTH_URL="+f.URL, "OS_USERNAME=tom", "OS_AUTH_TYPE=totp", "OS_PASSCODE=000000")
	for _, want := range []error{auth.ErrRefused, auth.ErrNeedsPerson} {
		if _, err := session.Token(t.Context()); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	f.sent("totp")
}

func TestServerThatLeadsALoginAstray(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"redirects to https:": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "https://"+r.Host+r.URL.Path, http.StatusTemporaryRedirect)
		},
		"redirects to http:": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/as-a-get", http.StatusFound) },
		"no usable X-Subject-Token": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Subject-Token", "two words")
			_, _ = io.WriteString(w, catalogReply)
		},
		"asks again": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Openstack-Auth-Receipt", "receipt")
			w.WriteHeader(http.StatusUnauthorized)
			_, _ = io.WriteString(w, `{"receipt": {"methods": ["totp"]}, "required_auth_methods": [["totp", "password"]]}`)
		},
	} {
		f := newFixture(t)
		f.answer(handler)
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		_, err := f.session("alice", "alice-pw").Token(ctx)
		if cancel(); !strings.Contains(fmt.Sprint(err), want) || len(f.Requests()) > 2 {
			t.Errorf("got %v after %d requests, want %q", err, len(f.Requests()), want)
		}
	}
}

func TestFewDeadParentsAreTried(t *testing.T) {
	f := newFixture(t)
	session := f.session("alice", "alice-pw")
	for i := range 6 {
		f.AddProject(fmt.Sprint("p", i))
		must(session.Get(t.Context(), project(fmt.Sprint("id-", 5+i))))
	}
	for _, token := range f.LiveTokens() {
		ask(f.Keystone, http.MethodDelete, token)
	}
	f.seen = len(f.Requests())
	must(session.Get(t.Context(), project("id-beta")))
	f.sent("token", "token", "token", "token", "password", "token")
}

func TestProviderKeepsTheTokenFromOtherServers(t *testing.T) {
	f := newFixture(t)
	client := must(provider.New(t.Context(), f.session("dora", "dora-pw")))
	abroad := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Auth-Token") != "" {
			t.Error("the token followed a redirect")
		}
	}))
	defer abroad.Close()
	f.answer(func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, abroad.URL, http.StatusFound) })
	must(client.Request(t.Context(), http.MethodGet, f.URL, &gophercloud.RequestOpts{}))
}
