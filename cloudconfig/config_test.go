package cloudconfig

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
)

func oneCloud(body, env string) configCase {
	return configCase{Cloud: "c", Env: env, Files: map[string]string{"clouds.yaml": "clouds: {c: {auth_url: 'https://k.test', " + body + "}}"}}
}

func TestVariablesOnlyFillANamedCloud(t *testing.T) {
	const horizon = "username: u, user_domain_name: D, project_id: pid"
	for _, c := range []struct{ cloud, env, key, want string }{
		{horizon, "OS_PASSWORD=p OS_AUTH_URL=https://K.test:443/v3/ OS_USERNAME=u OS_USER_DOMAIN_NAME=d", "password", "p"},
		{horizon, "OS_PASSWORD=p OS_AUTH_URL=https://other.test", "password", ""},
		{horizon, "OS_PASSWORD=p OS_AUTH_URL=http://k.test", "password", ""},
		{horizon, "OS_PASSWORD=p OS_USERNAME=v", "password", ""},
		{horizon, "OS_PASSWORD=p OS_USER_ID=uid", "password", ""},
		{horizon, "OS_PASSWORD=p OS_USER_DOMAIN_NAME=E", "password", ""},
		{horizon, "OS_PASSWORD=p OS_USERNAME=", "password", "p"},
		{horizon, "OS_USER_DOMAIN_ID=e", "user_domain_id", ""},
		{horizon, "OS_TRUST_ID=t", "trust_id", ""},
		{horizon, "OS_TOKEN=t OS_AUTH_TYPE=v3token", "auth_type", ""},
		{horizon, "OS_APPLICATION_CREDENTIAL_ID=a", "application_credential_id", ""},
		{horizon, "OS_REGION_NAME=R", "region_name", "R"},
		{"project_name: pr", "OS_PROJECT_ID=other", "project_id", ""},
		{"project_name: pr", "OS_USERNAME=u", "username", "u"},
		{"application_credential_id: a", "OS_PROJECT_ID=other", "project_id", ""},
		{"application_credential_id: a", "OS_APPLICATION_CREDENTIAL_SECRET=s", "application_credential_secret", "s"},
		{"application_credential_id: a", "OS_APPLICATION_CREDENTIAL_SECRET=s OS_APPLICATION_CREDENTIAL_ID=b", "application_credential_secret", ""},
		{"verify: true", "OS_INSECURE=1", "insecure", ""},
		{"regions: [A, B]", "OS_REGION_NAME=B", "region_name", "B"},
		{"regions: [A, B]", "OS_REGION_NAME=B OS_AUTH_URL=https://other.test", "region_name", "A"},
		{"regions: [A, B]", "OS_REGION_NAME=C", "region_name", "A"},
	} {
		cloud, err := oneCloud(c.cloud, c.env).resolve(t, Selection{})
		check(t, err)
		if got := cloud.Setting(c.key).Value; got != c.want {
			t.Errorf("{%s} with %s: %s is %q, want %q", c.cloud, c.env, c.key, got, c.want)
		}
	}
}

func TestScopeOverrides(t *testing.T) {
	const project = "username: u, user_domain_name: UD, project_id: pid, project_name: pr, project_domain_name: PD"
	for _, c := range []struct{ cloud, overrides, want string }{
		{project, "project_name=x", "project x@PD"},
		{project, "project_id=x", "project id:x"},
		{project, "project_domain_id=d", "project pr@id:d"},
		{project, "project_name=x domain_name=D", "project x@D"},
		{project, "domain_name=D", "domain D"},
		{project, "system_scope=all", "system"},
		{project, "unscoped=true", "unscoped"},
		{"username: u, user_domain_name: UD, trust_id: t", "project_name=x", "project x@UD"},
		{"username: u, domain_name: UD, project_name: pr", "system_scope=all", "system"},
	} {
		var sel Selection
		for pair := range strings.FieldsSeq(c.overrides) {
			key, value, _ := strings.Cut(pair, "=")
			sel.Overrides = append(sel.Overrides, Setting{Key: key, Value: value})
		}
		cloud, err := oneCloud(c.cloud, "").resolve(t, sel)
		check(t, err)
		if got := scopeText(cloud.Scope); got != c.want || cloud.Setting("user_domain_name").Value != "UD" {
			t.Errorf("{%s} with %s: got %s, want %s for the same user", c.cloud, c.overrides, summary(cloud), c.want)
		}
	}
}

func TestBooleansAndPaths(t *testing.T) {
	for _, word := range []string{"False", `"false"`, "no", "off", "0"} {
		cloud, err := oneCloud("verify: "+word+", cacert: ~/ca.pem, api_timeout: 2.5", "").resolve(t, Selection{})
		check(t, err)
		if !cloud.TLS.Insecure || !filepath.IsAbs(cloud.TLS.CACert) || cloud.Timeout.Seconds() != 2.5 {
			t.Errorf("verify: %s gives %+v and %s", word, cloud.TLS, cloud.Timeout)
		}
	}
}

func TestSearchOrder(t *testing.T) {
	env := environment{"HOME": "/h", "USERPROFILE": "/h", "LOCALAPPDATA": "/local", "PROGRAMDATA": "/data"}
	for goos, want := range map[string]string{
		"linux":   ".|/h/.config/openstack|/etc/xdg/openstack|/etc/openstack",
		"darwin":  ".|/h/Library/Application Support/openstack|/h/.config/openstack|/Library/Application Support/openstack|/etc/openstack",
		"windows": ".|/local/OpenStack/openstack|/h/.config/openstack|/data/OpenStack/openstack|/etc/openstack",
	} {
		if got := filepath.ToSlash(strings.Join(searchDirs(goos, env), "|")); got != want {
			t.Errorf("%s: got %s, want %s", goos, got, want)
		}
	}
}

type memoryProfiles map[string][]byte

func (m memoryProfiles) Recall(url string) []byte         { return m[url] }
func (m memoryProfiles) Remember(url string, data []byte) { m[url] = data }

func TestRemoteProfileCannotChangeCacheSettings(t *testing.T) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `{"profile": {"auth_url": "https://k.test", "regions": [{"name": "R", "values":
			{"osc": {"cache": {"auth": false, "encrypt": false, "audit": true, "refresh": true}}}}]}}`)
	}))
	defer site.Close()
	c := configCase{Files: map[string]string{"clouds.yaml": "clouds: {c: {profile: '" + site.URL + "', osc: {cache: {encrypt: true, audit: false, refresh: false}}}}"}}
	cloud, err := c.resolve(t, Selection{})
	check(t, err)
	if want := (CachePolicy{Encrypt: true, NoAudit: true, NoRefresh: true}); cloud.Cache != want {
		t.Errorf("got %+v, want %+v", cloud.Cache, want)
	}
}

func TestRemoteProfileIsKept(t *testing.T) {
	fetches := 0
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fetches++; r.URL.Path == "/.well-known/openstack/api" {
			_, _ = fmt.Fprintf(w, `{"name": "v", "profile": {"auth": {"auth_url": "https://k%d.test"}, "verify": false, "regions": ["R"]}}`, fetches)
		}
	}))
	c := configCase{Files: map[string]string{"clouds.yaml": "clouds: {c: {profile: '" + site.URL + "/any/page'}}"}}
	kept := memoryProfiles{}
	expect := func(sel Selection, want string) {
		t.Helper()
		cloud, err := c.resolve(t, sel)
		check(t, err)
		if cloud.AuthURL != want || cloud.Region != "R" || cloud.TLS.Insecure {
			t.Errorf("got %s, want %s in region R, verified", summary(cloud), want)
		}
	}
	expect(Selection{Profiles: kept}, "https://k1.test/v3")
	expect(Selection{Profiles: kept}, "https://k1.test/v3")
	expect(Selection{Profiles: kept, RefreshProfile: true}, "https://k2.test/v3")
	site.Close()
	expect(Selection{Profiles: kept, RefreshProfile: true}, "https://k2.test/v3")
	if _, err := c.resolve(t, Selection{}); !errors.Is(err, ErrProfileUnavailable) {
		t.Errorf("with nothing kept: got %v", err)
	}
}
