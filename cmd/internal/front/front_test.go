package front

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins"
	"github.com/osc/osc/testdata/standin"
)

// A rig is a front before a stand-in Keystone, with a clock that moves on at each login.
type rig struct {
	*Front
	t        *testing.T
	keystone *standin.Keystone
	clock    time.Time
	cache    string
}

func newRig(t *testing.T) *rig {
	t.Setenv("OSC_KEYRING", "off")
	r := &rig{t: t, keystone: standin.Start(), clock: time.Now(), cache: t.TempDir() + "/cache"}
	t.Cleanup(r.keystone.Close)
	var err error
	r.Front, err = Start(t.Context(), Options{
		Report: func(error) {}, LoginCommand: func(*cloudconfig.Cloud) string { return "osc auth login" },
		Open: func(cloud *cloudconfig.Cloud) (*auth.Session, error) {
			return auth.NewSession(cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: r.cache})
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	r.now = func() time.Time { return r.clock }
	return r
}

// route leads to alice's cloud, with more settings as variables.
func (r *rig) route(name string, vars ...string) Route {
	env := append([]string{"HOME=", "OS_CLOUD_NAME=" + name, "OS_AUTH_URL=" + r.keystone.URL, "OS_USERNAME=alice", "OS_PASSWORD=alice-pw"}, vars...)
	config, err := cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: env})
	if err != nil {
		r.t.Fatal(err)
	}
	cloud, err := config.Cloud(context.Background(), cloudconfig.Selection{})
	if err != nil {
		r.t.Fatal(err)
	}
	return Route{Key: name, Cloud: cloud, Given: Login{User: auth.Owned{Name: "alice", Domain: cloudconfig.Ref{Name: "Default"}}, Scope: cloud.Scope}}
}

// A call is a tool's login. Its zero value is the right one, from Python, with no scope.
type call struct{ password, user, domainID, project, agent string }

func (r *rig) expect(key string, c call, status int, text string) {
	r.t.Helper()
	r.clock = r.clock.Add(checkEvery)
	domain, scope := `"name":"Default"`, "null"
	if c.domainID != "" {
		domain = fmt.Sprintf(`"id":%q`, c.domainID)
	}
	if c.project != "" {
		scope = fmt.Sprintf(`{"project":{"name":%q,"domain":{"id":"default"}}}`, c.project)
	}
	body := fmt.Sprintf(`{"auth":{"identity":{"methods":["password"],"password":{"user":{"name":%q,"domain":{%s},"password":%q}}},"scope":%s}}`,
		cmp.Or(c.user, "alice"), domain, cmp.Or(c.password, r.Password), scope)
	req, reply := httptest.NewRequestWithContext(r.t.Context(), http.MethodPost, r.URL(key)+"/auth/tokens", strings.NewReader(body)), httptest.NewRecorder()
	req.Header.Set("User-Agent", c.agent)
	r.ServeHTTP(reply, req)
	if got, _ := io.ReadAll(reply.Body); reply.Code != status || !strings.Contains(string(got), text) {
		r.t.Errorf("%s, %+v: got %d %.300s, want %d with %q", key, c, reply.Code, got, status, text)
	}
}

func (r *rig) expectPasswords(want int) {
	r.t.Helper()
	if got := len(slices.DeleteFunc(r.keystone.Requests(), func(s string) bool { return !strings.HasPrefix(s, "password") })); got != want {
		r.t.Errorf("Keystone was sent %d passwords, want %d", got, want)
	}
}

// outlastPause ends the few seconds for which the cache, too, holds back a refused login.
func (r *rig) outlastPause() {
	if err := os.RemoveAll(r.cache); err != nil {
		r.t.Fatal(err)
	}
}

func TestCloudsWithOneLoginShareARefusalAcrossReloads(t *testing.T) {
	r := newRig(t)
	for round := range 3 {
		r.Serve([]Route{
			r.route("a", "OS_PASSWORD=wrong", "OS_PROJECT_NAME=alpha", fmt.Sprint("OS_REGION_NAME=", round)),
			r.route("b", "OS_PASSWORD=wrong", "OS_PROJECT_NAME=beta", "OS_AUTH_TYPE=v3password"),
			r.route("tom", "OS_USERNAME=tom", "OS_AUTH_TYPE=totp"),
		})
		r.expect("a", call{}, 401, "login refused")
		r.expect("tom", call{}, 401, "nobody can be asked here")
		r.expect("b", call{}, 401, "not sent again")
		r.outlastPause()
	}
	r.expectPasswords(1)
	r.Serve([]Route{r.route("a", "OS_PROJECT_NAME=alpha"), r.route("b", "OS_PROJECT_NAME=beta"), r.route("none")})
	r.expect("a", call{}, 201, `"alpha"`)
	r.expect("b", call{}, 201, `"beta"`)
	r.expect("none", call{project: "gamma"}, 201, `"gamma"`)
	r.expectPasswords(2)
}

func TestRefusalOutlastsTheNeedForAPerson(t *testing.T) {
	r := newRig(t)
	r.Serve([]Route{r.route("a", "OS_AUTH_TYPE=multifactor", "OS_AUTH_METHODS=password,totp", "OS_PASSCODE=000000")})
	r.expect("a", call{}, 401, "login refused")
	for range 2 {
		r.outlastPause()
		r.expect("a", call{}, 401, "nobody can be asked here")
	}
	r.expectPasswords(1)
}

func TestGuessesStayCountedAcrossReloads(t *testing.T) {
	r := newRig(t)
	route := r.route("a")
	route.Secrets = []string{"alice-pw"}
	for range maxWrongSecrets {
		r.Serve([]Route{route})
		r.expect("a", call{password: "alice-pw"}, 201, "")
		r.expect("a", call{password: "guess"}, 401, "takes only")
	}
	r.Serve([]Route{route})
	r.expect("a", call{password: "alice-pw"}, 401, "takes only")
	r.expect("a", call{}, 201, "")
}

func TestWhatIsMixedIsRefused(t *testing.T) {
	r := newRig(t)
	variables := Variables{Cloud: "a", Login: Login{User: auth.Owned{Name: "mia"}, Scope: cloudconfig.Scope{Project: cloudconfig.Ref{Name: "alpha"}}}}
	elsewhere := variables
	elsewhere.Conflict = "region"
	routes := []Route{r.route("a"), r.route("beta", "OS_PROJECT_NAME=beta"), r.route("domain", "OS_DOMAIN_NAME=Default"), r.route("far")}
	routes[1].Beside, routes[2].Beside, routes[3].Beside = &variables, &variables, &elsewhere
	r.Serve(routes)
	// `openstack --os-cloud` calls the variables' address as their user, and marks the cloud that it means.
	r.expect("a", call{user: "mia", domainID: "beta", project: "beta"}, 201, `"beta"`)
	r.expect("a", call{user: "mia", domainID: "beta", project: "gamma"}, 201, `"gamma"`)
	r.expect("a", call{user: "mia", domainID: "beta", project: "alpha"}, 401, "its scope from the variables")
	r.expect("a", call{user: "mia", domainID: "far"}, 401, "--env cloud")
	r.expect("domain", call{agent: "gophercloud", project: "alpha"}, 401, "--env cloud")
	r.expect("far", call{agent: "gophercloud"}, 401, "its region from the variables")
	// openstacksdk mixes nothing into a cloud that it names.
	r.expect("beta", call{domainID: "beta", project: "alpha"}, 201, `"alpha"`)
	r.expect("far", call{domainID: "far"}, 201, "")
}

func TestPassingRefusalEndsWithAPersonsLogin(t *testing.T) {
	r := newRig(t)
	keystone := r.keystone.Handler(false)
	isFailing := true
	flaky := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if !isFailing {
			keystone.ServeHTTP(w, req)
			return
		}
		isFailing = false
		http.Error(w, `{"error":{"message":"The request you have made requires authentication."}}`, http.StatusUnauthorized)
	}))
	defer flaky.Close()
	route := r.route("a", "OS_AUTH_URL="+flaky.URL)
	r.Serve([]Route{route})
	r.expect("a", call{}, 401, "login refused")
	session, _ := r.opts.Open(route.Cloud)
	identity, _ := session.Identity(t.Context())
	if _, err := session.Get(t.Context(), auth.Request{}); err != nil {
		t.Fatal(err)
	}
	_, _ = session.Logout(t.Context()) // so that the front needs a login of its own
	r.Forgive(t.Context(), "someone else")
	r.expect("a", call{}, 401, "not sent again")
	r.Forgive(t.Context(), identity)
	r.expect("a", call{}, 201, "")
}

func TestNoLoginHasEndedBeforeTheFirst(t *testing.T) {
	r := newRig(t)
	r.Serve([]Route{r.route("tom", "OS_USERNAME=tom", "OS_AUTH_TYPE=totp")})
	r.expect("tom", call{}, 401, `": cloud `)
}

func TestAnotherScopeMustBeTheFirstUsers(t *testing.T) {
	r := newRig(t)
	r.Serve([]Route{r.route("a")})
	r.expect("a", call{project: "alpha"}, 201, "")
	(*r.clouds.Load())["a"].account.userID = "whoever signed in before"
	r.expect("a", call{project: "beta"}, 401, "another user")
}

func TestConfinedFrontServesOneScope(t *testing.T) {
	r := newRig(t)
	r.Serve([]Route{r.route("a", "OS_PROJECT_NAME=alpha")})
	r.opts.Confined, r.opts.Selected = true, &Selected{Token: &auth.Token{}}
	r.expect("a", call{}, 201, `"alpha"`)
	r.expect("a", call{project: "beta"}, 401, "is limited to")
}

func TestAnotherHostNameIsRefused(t *testing.T) {
	r := newRig(t)
	r.Serve([]Route{r.route("a")})
	for host, want := range map[string]int{r.Host: 200, "rebound.test": 403} {
		reply := httptest.NewRecorder()
		if r.ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+host+"/a/v3", nil)); reply.Code != want {
			t.Errorf("%s: got %d, want %d", host, reply.Code, want)
		}
	}
}

func TestOnlyOurOwnKindOfAddressIsResumed(t *testing.T) {
	f, err := Start(t.Context(), Options{Resume: Address{"127.0.0.2:0", "planted"}})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if !strings.HasPrefix(f.Host, "127.0.0.1:") || f.Password == "planted" {
		t.Errorf("it is at %+v", f.Address)
	}
}

func TestCodeIsNotSentTwiceAfterAFault(t *testing.T) {
	r := newRig(t)
	r.keystone.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, _ *http.Request) bool {
			w.WriteHeader(http.StatusInternalServerError)
			return true
		}
	})
	route := r.route("a", "OS_AUTH_TYPE=v3multifactor", "OS_AUTH_METHODS=password,totp")
	r.opts.Open = func(cloud *cloudconfig.Cloud) (*auth.Session, error) {
		sameCode := func(context.Context, auth.Field) (string, error) { return "123456", nil }
		return auth.NewSession(cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: r.cache, Helper: sameCode})
	}
	r.Serve([]Route{route})
	r.expect("a", call{}, 503, "500")
	r.expectPasswords(1)
	r.expect("a", call{}, 503, "not sent twice")
	r.expectPasswords(1)
}

func TestNewCodeDoesNotResendARefusedPassword(t *testing.T) {
	r, sent := newRig(t), 0
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		sent++
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(http.StatusBadRequest)
		_, _ = io.WriteString(w, `{"error": "invalid_grant"}`)
	}))
	defer provider.Close()
	r.opts.Open = func(cloud *cloudconfig.Cloud) (*auth.Session, error) {
		newCode := func(_ context.Context, f auth.Field) (string, error) {
			return map[bool]string{true: fmt.Sprint(r.clock.UnixNano())}[f.OneTime], nil
		}
		return auth.NewSession(cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: r.cache, Helper: newCode})
	}
	r.Serve([]Route{r.route("a", "OS_AUTH_TYPE=v3oidcpassword", "OS_IDENTITY_PROVIDER=p", "OS_PROTOCOL=openid", "OS_CLIENT_ID=c", "OS_IDP_OTP_KEY=otp", "OS_ACCESS_TOKEN_ENDPOINT="+provider.URL)})
	for range 3 {
		r.expect("a", call{}, 401, "")
	}
	if sent != 1 {
		t.Errorf("the password was sent %d times", sent)
	}
}
