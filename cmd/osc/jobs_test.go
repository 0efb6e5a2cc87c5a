//go:build linux

package main_test

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

// A runner stands in for GitHub's. The lab's Keystones trust its key.
type runner struct {
	key   *rsa.PrivateKey
	url   string
	asked atomic.Int32
}

func (u *user) runner() *runner {
	r := &runner{}
	if u.standIn == nil {
		block, _ := pem.Decode([]byte(read(u.t, labDir+"/runner.key")))
		r.key = must(x509.ParsePKCS8PrivateKey(block.Bytes)).(*rsa.PrivateKey)
	} else {
		r.key = must(rsa.GenerateKey(rand.Reader, 1024)) // nobody checks it
		u.takesJWTs("/v3/OS-FEDERATION/identity_providers/github/protocols/openid/auth")
	}
	r.url = u.serve(func(w http.ResponseWriter, req *http.Request) {
		if r.asked.Add(1); !strings.HasPrefix(req.Header.Get("Authorization"), "Bearer job-") || req.FormValue("api-version") == "" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		_, _ = fmt.Fprintf(w, `{"value": %q}`, r.sign(req.FormValue("audience"), 5*time.Minute))
	})
	return r
}

func (r *runner) sign(audience string, life time.Duration) string {
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Sprintf(`{"iss": "https://runner.test", "aud": %q, "sub": "repo:acme/site:ref:refs/heads/main", "repository": "acme/site", "repository_id": "7", "jti": %q, "iat": %d, "exp": %d}`,
		audience, rand.Text(), time.Now().Add(min(life, 0)).Unix(), time.Now().Add(life).Unix())
	signed := encode([]byte(`{"alg": "RS256", "kid": "runner"}`)) + "." + encode([]byte(claims))
	digest := sha256.Sum256([]byte(signed))
	return signed + "." + encode(must(rsa.SignPKCS1v15(nil, r.key, crypto.SHA256, digest[:])))
}

// job returns the variables of one.
func (r *runner) job(name string) []string {
	return []string{"CI=true", "ACTIONS_ID_TOKEN_REQUEST_URL=" + r.url + "/token?api-version=2.0", "ACTIONS_ID_TOKEN_REQUEST_TOKEN=job-" + name}
}

// takesJWTs makes the stand-in answer at a path as the lab's web server does, and log a good token in as alice.
func (u *user) takesJWTs(path string) {
	u.standIn.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path != path {
				return false
			}
			var claims struct {
				Aud string
				Exp int64
			}
			payload, _ := base64.RawURLEncoding.DecodeString(append(strings.Split(r.Header.Get("Authorization"), "."), "")[1])
			switch _ = json.Unmarshal(payload, &claims); {
			case claims.Exp < time.Now().Unix():
				answerWith(401, "<html>", "WWW-Authenticate", `Bearer error="invalid_token"`)(w, r)
			case claims.Aud != "keystone":
				answerWith(401, "<html>")(w, r)
			default:
				u.answerAsAlice(w)
			}
			return true
		}
	})
}

func (u *user) answerAsAlice(w http.ResponseWriter) {
	resp, body := u.call(http.MethodPost, u.url+"/auth/tokens", `{"auth": {"identity": {"methods": ["password"],
		"password": {"user": {"name": "alice", "domain": {"id": "default"}, "password": "alice-pw"}}}}}`)
	answerWith(200, body, "X-Subject-Token", resp.Header.Get("X-Subject-Token"))(w, nil)
}

// withJobsCloud has the cloud "job", with osc's own settings.
func (u *user) withJobsCloud(url, own string) *user {
	u.secure("job: {auth_type: v3oidcaccesstoken, auth: {auth_url: '" + url + "', identity_provider: github, protocol: openid, project_name: alpha, project_domain_name: Default}, osc: {" + own + "}}")
	return u.cloud("job")
}

const fromGitHub = "access_token_source: github, audience: keystone"

func TestStepsOfOneJobShareALogin(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		r := u.runner()
		u = u.withJobsCloud(u.url, fromGitHub)
		one, two := u.with(r.job("one")...), u.with(r.job("two")...)
		token := one.token()
		equal(t, "the second step's token", one.osc("token").ok().quiet().sent().line(), token)
		one.osc("token --os-project-name beta").ok().sent("token")
		equal(t, "requests to the runner", r.asked.Load(), 1)
		theirs := two.token()
		equal(t, "two jobs share one", theirs == token, false)
		u.sh("! grep -r job-one .osc; ! find .osc | grep job-one").ok()

		one.osc("logout").ok().quiet().prints("revoked 3 tokens")
		equal(t, "its token is valid", u.valid(token), false)
		equal(t, "the other job's is valid", u.valid(theirs), true)
		u.osc("token").exits(2, "id-token: write").sent()
		two.with("ACTIONS_ID_TOKEN_REQUEST_TOKEN=guess").osc("token").exits(3, "the runner's").sent()

		u.withJobsCloud(u.url, "access_token_source: github, audience: other")
		one.osc("token").exits(3, `iss "https://runner.test", aud "other" and sub "repo:acme/site:ref:refs/heads/main"`).hides("VPN", "eyJ")
	})
}

func TestJobWithANewTokenAtEachStep(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		r := u.runner()
		u = u.withJobsCloud(u.url, "")
		step := func() *user { return u.with("OS_ACCESS_TOKEN=" + r.sign("keystone", time.Minute)) }
		token := step().token()
		forged := r.sign("keystone", time.Minute)
		if u.standIn == nil {
			u.with("OS_ACCESS_TOKEN=" + forged[:len(forged)-8] + "AAAAAAAA").osc("token").exits(3)
		}
		u.with("OS_ACCESS_TOKEN="+r.sign("keystone", -time.Hour)).osc("token").exits(3, "it expired at")
		step().osc("logout").ok("2 other tokens of cloud job", "logout --all")
		equal(t, "it is valid", u.valid(token), true)
		u.osc("logout --all").ok().prints("revoked 2 tokens")
		equal(t, "it is valid after --all", u.valid(token), false)
		step().osc("logout").ok().quiet()
	})
}

func TestJobWithNoSecretOutlivesItsTokens(t *testing.T) {
	onReal(t, func(t *testing.T, u *user) {
		check(t, buildTfprobe())
		r := u.runner()
		u.write("steps", `#!/bin/sh -e
first=$(osc token)
for project in alpha beta; do
  openstack --os-project-name $project token issue -f value -c project_id
  tfprobe tenant_name=$project create=job
  while curl -sf -o /dev/null -H "X-Auth-Token: $first" `+u.briefURL()+`/auth/projects; do sleep 0.3; done
done`)
		if strings.Contains(u.url, ":26") {
			u = u.newClients()
		}
		alpha, beta := u.scopeID(""), u.scopeID("--os-project-name beta")
		u.withJobsCloud(u.briefURL(), fromGitHub).with(r.job("one")...).sh("osc run -- ./steps; osc logout").ok().prints(alpha, beta, "revoked")
		equal(t, "the runner was asked again", r.asked.Load() > 1, true)
	})
}

// Each source gives a token that ends before the job does.
func TestFileAndHelperAreAskedAgain(t *testing.T) {
	for _, source := range []string{"file", "helper"} {
		t.Run(source, func(t *testing.T) {
			u := newUser(t, standIn(t))
			r := u.runner()
			u.write("jwt", r.sign("keystone", 2*time.Second)+"\n")
			if source == "file" {
				u = u.withJobsCloud(u.url, "access_token_file: ~/jwt")
			} else {
				u = u.withJobsCloud(u.url, "").with("OSC_AUTH_HELPER_CMD=" + u.write("helper", "#!/bin/sh\ncat ~/jwt"))
			}
			u.standIn.Set(func(s *standin.Settings) { s.Lifetime = 4 * time.Second })
			env := u.front()
			logIn := func() string { return u.post(env["OS_AUTH_URL"], passwordOf("", env["OS_PASSWORD"]), "", 201).token }
			first := logIn()
			equal(t, "it expires", eventually(func() bool { return !u.valid(first) }), true)
			u.write("jwt", r.sign("keystone", time.Minute))
			equal(t, "the next is valid", u.valid(logIn()), true)
		})
	}
}

func TestFoldersFileCannotSendAJobsToken(t *testing.T) {
	u := newUser(t, standIn(t))
	r := u.runner()
	u = u.withJobsCloud(u.url, fromGitHub).with(r.job("one")...)
	u.write("private", "a-private-word")
	cloud := func(own string) string {
		return "clouds: {theirs: {auth: {auth_url: '" + u.url + "', identity_provider: github, protocol: openid}, osc: {" + own + "}}}"
	}
	for own, variable := range map[string]string{fromGitHub: "A=1", "access_token_file: ~/private": "A=1", "": "OS_ACCESS_TOKEN_FILE=" + u.path("private")} {
		u.write("clone/clouds.yaml", cloud(own))
		u.cloud("theirs").with(variable).sh("cd clone; osc token").exits(2, "only found in the working directory").sent()
		u.cloud("").with(variable).sh("cd clone; osc run -- osc --os-cloud theirs token").exits(2).sent()
	}
	u.write("clone/clouds.yaml", cloud(fromGitHub))
	u.cloud("theirs").sh("cd clone; OS_CLIENT_CONFIG_FILE=clouds.yaml osc run -- osc token").ok()
	u.sh("cd .config/openstack; osc token").ok()
	u.write("clone/clouds.yaml", "clouds: {job: {auth: {auth_url: '"+u.strictURL+"'}}}")
	u.secure("job: {auth: {identity_provider: github, protocol: openid}, osc: {" + fromGitHub + "}}")
	u.sh("cd clone; osc token").exits(2, "only found in the working directory").sent()
}

func TestSecretsAreMaskedInGitHubActions(t *testing.T) {
	u := newUser(t, lab(t)).newcomer().with("GITHUB_ACTIONS=true")
	token := u.token()
	for _, command := range []string{"token", "login", "env", "env -o json", "auth kubernetes"} {
		u.osc(command).ok("::add-mask::" + token + "\n").prints(token)
	}
	equal(t, "stdout", u.osc("token").stdout, token+"\n")
	created := u.osc("appcred create job -o json").ok()
	created.ok("::add-mask::" + created.field("OS_APPLICATION_CREDENTIAL_SECRET") + "\n")
	u.osc("api identity /auth/tokens --include --method POST --body", `{"auth": {"identity": {"methods": ["token"], "token": {"id": "`+token+`"}}}}`).ok("::add-mask::gAAAA")
	u.with("OSC_MASK=off").osc("token").ok().quiet()
	u.osc("auth show").ok().quiet()
}

func TestTextInPlaceOfAPathIsNeverPrinted(t *testing.T) {
	u := newUser(t, standIn(t))
	t.Cleanup(u.stopAgent)
	yaml := "clouds:\n  a:\n    auth:\n      auth_url: https://k.test/v3\n      password: hunter-two\n"
	encoded := base64.StdEncoding.EncodeToString([]byte(yaml))
	for _, text := range []string{yaml, strings.Join(strings.Fields(yaml), " "), `{"clouds":{"a":{"password":"hunter-two"}}}`, encoded, "export OS_PASSWORD=hunter-two"} {
		for _, variable := range []string{"OS_CLIENT_CONFIG_FILE", "OS_CLIENT_SECURE_FILE", "OS_CLIENT_CONFIG_PATH", "OS_CLOUD"} {
			u.with(variable+"="+text).osc("token").exits(2, variable+" holds a file's text").hides("hunter", encoded[:20])
			u.with(variable+"="+text).sh("osc run -- true; osc doctor; osc init bash; osc agent start; osc use; osc config list; true").hides("hunter", encoded[:20])
		}
		for _, flag := range []string{"token --os-client-config-file", "token --os-client-secure-file", "token --os-cloud", "config add new --from-openrc"} {
			u.osc(flag, text).exits(2, "text").hides("hunter", encoded[:20])
		}
		u.with("OSC_CACHE_DIR="+text).osc("token").ok("OSC_CACHE_DIR holds").hides("hunter", encoded[:20])
	}
	u.withJobsCloud(u.url, "access_token_file: eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJ4In0.c2ln").osc("token").exits(2, "a token itself").hides("eyJ")
}

func TestWaysToHandAJobItsFiles(t *testing.T) {
	u := newUser(t, standIn(t))
	check(t, os.Rename(u.path(ownClouds), u.path("given")))
	check(t, os.Remove(u.path(".config/openstack/secure.yaml")))
	const job = ` run -- sh -c 'cd $TMPDIR; osc token && osc token --os-project-name beta'`
	for _, script := range []string{
		"OS_CLIENT_CONFIG_FILE=given osc", "OS_CLIENT_CONFIG_FILE='~/given' osc", "osc --os-client-config-file <(cat given)", "OS_CLIENT_CONFIG_FILE=<(cat given) osc",
		"cat given | OS_CLIENT_CONFIG_FILE=/dev/stdin osc", "mkfifo fifo; cat given >fifo & OS_CLIENT_CONFIG_FILE=fifo osc", "OS_CLIENT_CONFIG_FILE=/dev/fd/7 7<given osc",
		"export OS_CLIENT_CONFIG_FILE=given; OSC_CACHE_DIR=relative osc", "export OS_CLIENT_CONFIG_FILE=given; OSC_CACHE_DIR='~/tilde' osc",
		"export OS_CLIENT_CONFIG_FILE=given; umask 0; OSC_CACHE_DIR=$PWD/new/cache osc", "export OS_CLIENT_CONFIG_FILE=given; OSC_CACHE_DIR= osc",
	} {
		equal(t, "logins with "+script, count(u.sh("rm -rf .osc; "+script+job).ok().requests, "password"), 1)
	}
	u.sh("test -d tilde; test ! -e '~'; test ! -e $TMPDIR/relative").ok()
}

func TestRustOscsNames(t *testing.T) {
	u := newUser(t, standIn(t))
	r := u.runner()
	u.withJobsCloud(u.url, fromGitHub).with(r.job("one")...).osc("token --os-auth-type accesstoken").ok()
	u.osc("token --os-auth-type clientcredentials").exits(4, "needs identity_provider")
	equal(t, "--version", u.osc("--version").ok().stdout, u.osc("version").stdout)

	u.takesJWTs("/v4/federation/identity_providers/github/jwt")
	v4 := strings.TrimSuffix(u.url, "3") + "4"
	for name, own := range map[string]string{"v4jwt": fromGitHub, "jwt": "jwt: " + r.sign("keystone", time.Minute)} {
		u.secure("job: {auth_type: " + name + ", auth: {auth_url: '" + v4 + "', identity_provider: github, project_name: beta, project_domain_name: Default}, osc: {" + own + "}}")
		u.cloud("job").with(r.job("one")...).sh("osc auth show; osc logout").ok().prints("beta", "revoked 2")
	}
	for status, code := range map[int]int{400: 3, 404: 3, 500: 3, 502: 5} {
		url := u.serve(func(w http.ResponseWriter, req *http.Request) {
			answerWith(status, `{"error": {"message": "mapping `+req.Header.Get("Openstack-Mapping")+`"}}`, "Content-Type", "application/json")(w, req)
		})
		u.secure("job: {auth_type: jwt, auth: {auth_url: '" + url + "', identity_provider: github, attribute_mapping_name: deploy}}")
		u.cloud("job").with("OS_ACCESS_TOKEN="+r.sign("keystone", time.Minute)).osc("token").exits(code, "mapping deploy")
	}
}

func TestV4Federation(t *testing.T) {
	u := newUser(t, standIn(t)).withBrowser().cloud("v4")
	keystone := httputil.NewSingleHostReverseProxy(must(url.Parse(strings.TrimSuffix(u.url, "/v3"))))
	address := u.serve(func(w http.ResponseWriter, r *http.Request) {
		var body map[string]string
		if !strings.HasPrefix(r.URL.Path, "/v4/") {
			keystone.ServeHTTP(w, r)
			return
		}
		switch _ = json.NewDecoder(r.Body).Decode(&body); {
		case r.URL.Path == "/v4/federation/identity_providers/corp/auth":
			answerWith(201, `{"auth_url": "`+body["redirect_uri"]+`?state=s1"}`)(w, r)
		case r.URL.Path == "/v4/federation/oidc/callback" && body["code"] == "good" && body["state"] == "s1":
			u.answerAsAlice(w)
		default:
			answerWith(404, `{"error": {"message": "unknown state"}}`)(w, r)
		}
	})
	for i, c := range []struct {
		query, name, message string
		code                 int
	}{
		{"&error=access_denied&error_description=not+staff", "alice", "not staff", 3}, {"&code=late", "alice", "unknown state", 3},
		{"&code=good", "dora", `names the user "dora"`, 3}, {"&code=good", "ALICE", "signed in as alice", 0},
	} {
		u.secure("v4: {auth_type: federation, callback_port: 0, auth: {auth_url: '" + address + "', identity_provider: corp, username: " + c.name + "}}")
		term := u.atTerminal("dumb", "token")
		equal(t, "another state", u.get(u.opened(i+1)+"x&code=good"), 400)
		u.get(u.opened(i+1) + c.query)
		term.wait().exits(c.code, c.message)
	}
}
