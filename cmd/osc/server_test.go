//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

// These are the tests of a machine with no keyring and no browser.

// hasOwnKernelKeyring runs the test again in a user namespace, which has an empty keyring. It returns true in there.
func hasOwnKernelKeyring(t *testing.T) bool {
	if os.Getenv("OSC_TEST_NAMESPACE") != "" {
		return true
	}
	again := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
	again.Env = append(os.Environ(), "OSC_TEST_NAMESPACE=1")
	same := func(id int) []syscall.SysProcIDMap {
		return []syscall.SysProcIDMap{{ContainerID: id, HostID: id, Size: 1}}
	}
	again.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWUSER, UidMappings: same(os.Getuid()), GidMappings: same(os.Getgid())}
	switch output, err := again.CombinedOutput(); {
	case again.ProcessState == nil:
		t.Skipf("needs user namespaces: %v", err)
	case err != nil:
		t.Fatalf("%s", output)
	}
	return false
}

// withoutPassword has the cloud "typed", whose password is in no file.
func (u *user) withoutPassword(name, url string) *user {
	u.secure("typed: {auth: {auth_url: '" + url + "', username: " + name + ", user_domain_name: Default, project_name: alpha, project_domain_name: Default}}")
	return u.cloud("typed")
}

func TestRememberedPassword(t *testing.T) {
	if !hasOwnKernelKeyring(t) {
		return
	}
	onAll(t, func(t *testing.T, u *user) {
		u = u.withoutPassword("alice", u.url)
		u.atTerminal("dumb", "token").answer("Password", "alice-pw\r").wait().ok("`osc --os-cloud typed auth login --remember`")
		u.osc("status").ok().hides("Remembered")
		u.atTerminal("dumb", "login --remember").answer("Password", "wrong-pw\r").retry("2", "Password", "alice-pw\r").wait().ok("remembering the password until").hides("keeps the password")
		u.osc("status -o json").ok().prints(`"remembered"`).hides("alice-pw")
		u.sh("! grep -r alice-pw ~/.osc $TMPDIR").ok()

		u.endLogin()
		u.osc("token").ok().sent("password", "token")
		if u.standIn == nil {
			t.Cleanup(u.stopAgent)
			u.endLogin()
			u.sh(`eval "$(osc init bash)"; eval "$(osc use --print typed beta)"; rm ~/.osc/v1/*/*.json; openstack token issue`).ok()
		}
		u.with("OSC_CACHE_DIR=" + u.path("other")).osc("token").exits(4)
		u.osc("logout").ok()
		u.osc("token").exits(4).sent()

		u.with("OS_PASSWORD=alice-pw").osc("login --remember=1s").ok("remembering")
		equal(t, "it ends on time", eventually(func() bool { return !strings.Contains(u.osc("status").stdout, "Remembered") }), true)
		u.with("OS_PASSWORD=alice-pw").osc("login --remember").ok("remembering")
		u.secure()
		u.cloud("").osc("logout --all")
		u.withoutPassword("alice", u.url).osc("token --renew").exits(4)
		u.cloud("alice").osc("login --remember").ok("nothing was remembered")
		u.osc("login --remember=0").exits(2).sent()

		u = u.withoutPassword("mia", u.url)
		u.atTerminal("dumb", "login --remember").answer("Password", "mia-pw\r").answer("passcode", passcode()+"\r").wait().ok()
		u.atTerminal("dumb", "login --renew").answer("passcode", passcode()+"\r").wait().ok()
	})
	t.Run("a refusal ends it", func(t *testing.T) {
		u := newUser(t, standIn(t))
		u = u.withoutPassword("alice", u.url)
		u.with("OS_PASSWORD=alice-pw").osc("login --remember").ok()
		u.standIn.Set(func(s *standin.Settings) {
			s.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
				answerWith(401, `{"error": {"message": "The request you have made requires authentication."}}`)(w, r)
				return true
			}
		})
		u.osc("token --renew").exits(3, "came from `login --remember`, and is now forgotten")
		u.osc("token --renew").exits(4)
	})
}

// briefURL is a Keystone whose tokens last four seconds.
func (k *keystone) briefURL() string { return strings.Replace(k.url, "000/", "003/", 1) }

func TestTypedPasswordLastsAsLongAsTheJob(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		url := u.briefURL()
		if u.standIn != nil {
			url = u.url
			u.standIn.Set(func(s *standin.Settings) { s.Lifetime = 2 * time.Second })
		}
		u.write("job", `#!/bin/sh
login() {
  curl -sif -H 'Content-Type: application/json' "$OS_AUTH_URL/auth/tokens" \
    -d '{"auth": {"identity": {"methods": ["password"], "password": {"user": {"name": "alice", "domain": {"id": "default"}, "password": "'$OS_PASSWORD'"}}}}}' |
    sed -n 's/^X-Subject-Token: \(.*\)\r/\1/p'
}
for turn in 1 2 3; do
  token=$(login) && curl -sf -o /dev/null -H "X-Auth-Token: $token" `+url+`/auth/projects || exit 9
  while [ $turn != 3 ] && curl -sf -o /dev/null -H "X-Auth-Token: $token" `+url+`/auth/projects; do sleep 0.3; done
done`)
		u.withoutPassword("alice", url).atTerminal("dumb", "run -- ./job").answer("Password", "alice-pw\r").wait().ok()
	})
}

func TestTokenIsCarriedToAnotherMachine(t *testing.T) {
	onAll(t, func(t *testing.T, laptop *user) {
		node := newUser(t, laptop.keystone).withoutPassword("alice", laptop.url)
		carry := func(token string) *result { return node.with("T=" + token).sh(`echo "$T" | osc login --with-token`) }
		laptop.secure("namesake: {auth: {auth_url: URL, username: alice, user_domain_name: other, password: other-pw}}")
		for cloud, reason := range map[string]string{"namesake": `a user in the domain "Default"`, "ci": "delegated", "tom --os-passcode " + passcode(): `names the user "alice"`} {
			theirs := laptop.token(strings.Fields("--os-cloud " + cloud)...)
			carry(theirs).exits(3, reason)
			equal(t, "it stays valid", laptop.valid(theirs), true)
		}
		carry("junk").exits(3, "expired, revoked")
		carry("").exits(2, "one token")
		node.osc("token").exits(4)

		token := laptop.token("--unscoped")
		carry(token).ok().prints("alice").hides(token)
		node.osc("token --os-project-name beta").ok().sent("token")
		node.cloud("ci").sh("echo x | osc login --with-token").exits(2, "cannot tell whose token").sent()
	})
}

func TestBrowsersSignInServesASecondHome(t *testing.T) {
	laptop, node := newUser(t, lab(t)).cloud("sso"), newUser(t, lab(t)).cloud("sso")
	node.osc("token").exits(4, "login --with-token")
	node.with("T="+laptop.cloud("alice").token("--unscoped")).sh(`echo $T | osc login --with-token`).exits(3, "not from the single sign-on")
	laptop.signInToSSO()
	node.sh("HOME=" + laptop.home + " osc token --unscoped | osc login --with-token").ok().prints("sam")
	beta := laptop.scopeID("--os-project-name beta")
	onClients(node, func(_ *testing.T, u *user) {
		u.sh("osc run --os-project-name beta -- openstack token issue -f value -c project_id").ok().prints(beta)
	})
}

func TestHelperGetsTheTerminalAndNothingElse(t *testing.T) {
	u := newUser(t, standIn(t))
	u = u.withoutPassword("alice", u.url).with("OSC_AUTH_HELPER_CMD=" + u.write("helper", `#!/bin/sh
[ -e /dev/fd/7 ] && echo "it has descriptor 7" >&2
case $(tty) in /dev/pts/*) ;; *) exit 1 ;; esac
stty -echo; printf 'Passphrase: ' >/dev/tty; read phrase; stty echo; echo "$phrase"`))
	term := u.terminal("dumb", "sh", "-c", "osc run -- test -e /dev/fd/7 7</dev/null")
	term.start()
	term.answer("Passphrase", "alice-pw\r").wait().ok().hides("descriptor 7")
	u.sh("echo alice-pw | osc token --renew").exits(4)
	u.atTerminal("dumb", "token --renew --no-input").wait().exits(4)
}

func TestRefusedPasswordSaysWhereItCameFrom(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		u.secure("alice: {auth: {password: wrong-pw}}")
		u.osc("token").exits(3, "the password came from "+u.path(".config/openstack/secure.yaml")+":2")
		u = u.withoutPassword("alice", u.url)
		u.with("OS_PASSWORD=wrong-too").osc("token").exits(3, "the password came from OS_PASSWORD")
		u.osc("token --auth-helper-cmd "+u.write("helper", "#!/bin/sh\necho wrong-again")).exits(3, "the password came from the auth helper")
		u.osc("cache purge").ok()
		u.atTerminal("dumb", "token").answer("Password", "same-pw\r").retry("2", "Password", "same-pw\r").retry("3", "Password", "same-pw\r").wait().
			exits(3, "the same as before, so it was not sent", "wrong password, or the account is unknown").sent("password")
	})
}

func TestEchoInATokenIsNotStored(t *testing.T) {
	u := newUser(t, standIn(t))
	ends := time.Now().Add(48 * time.Hour).UTC().Format("2006-01-02T15:04:05.000000")
	u = u.withoutPassword("alice", u.serve(answerWith(201, `{"token": {"user": {"id": "u", "name": "alice", "password_expires_at": "`+ends+`"},
		"methods": ["password"], "expires_at": "2999-01-01T00:00:00Z", "debug": ["p%40ss+word"]}}`, "X-Subject-Token", "t"))).with("OS_PASSWORD=p@ss word")
	u.osc("auth show --unscoped -o json").ok("the password of alice at typed expires on").prints("***").hides("ss+word")
	u.sh("! grep -rF ss+word ~/.osc").ok()
}

func TestCredentialGoesFromItsOpenrcToCron(t *testing.T) {
	owner := newUser(t, lab(t))
	vars, _ := variablesOf(t, owner.clouds, "ci", "region_name=RegionOne")
	u := emptyHome(t, owner.keystone)
	u.write("rc", "export "+strings.Join(vars, "\nexport "))
	u.atTerminal("dumb", "config add backup --from-openrc rc").answer("secure.yaml", "\r").wait().ok("only you can read")
	u.sh("stat -c %a .config/openstack/secure.yaml; ! grep ci-secret " + ownClouds + " && rm -r .osc").ok().prints("600")
	onClients(u, func(_ *testing.T, u *user) {
		u.sh("env -i HOME=$HOME PATH=/usr/bin:/bin OSC_KEYRING=off $(command -v osc) --os-cloud backup run -- rclone lsd :swift,env_auth:").ok()
	})
}

func TestDownloadedCloudsAreMergedAndRemoved(t *testing.T) {
	onAll(t, func(t *testing.T, owner *user) {
		u := emptyHome(t, owner.keystone)
		before := "# mine\nclouds:\n  mine: {auth: {auth_url: '" + u.url + "', username: tom}}\n"
		secure := u.write(".config/openstack/secure.yaml", "clouds:\n  mine: {auth: {totp_seed: x}}\n")
		check(t, os.Chmod(secure, 0o644))
		u.write(ownClouds, before)
		u.write("download.yaml", fmt.Sprintf(`x: &a {auth_url: "%s", user_domain_name: Default, project_name: beta, project_domain_name: Default}
clouds:
  openstack:
    auth: {<<: *a, username: alice, password: alice-pw}
    regions:
    - RegionOne
    - RegionTwo
    networks: [{name: n}]
  mine: {auth: {<<: *a, username: dora, password: dora-pw}}
`, u.url))
		u.osc("config add --from-file download.yaml --secure-yaml").exits(2, "added cloud openstack", "networks is left out", `has a cloud "mine"`)
		u.osc("config add third --from-file download.yaml").exits(2, `none is "third"`)
		u.sh("stat -c %a "+secure+"; cat "+ownClouds).ok().prints("600", before, "RegionTwo").hides("alice-pw")
		token := u.cloud("openstack").token("--renew")
		equal(t, "the project", u.cloud("openstack").osc("auth show -o json").field("token.project.name"), "beta")

		u.osc("use --default openstack").ok()
		u.osc("config remove openstack").ok("secure.yaml", "it was the default")
		equal(t, "the file", read(t, u.path(ownClouds)), before)
		equal(t, "its token is valid", u.valid(token), false)
		u.osc("config remove openstack").exits(2, "mine")
		u.sh("! grep alice-pw " + secure).ok()

		shared := owner.token()
		owner.secure("twin: {auth: {auth_url: URL, username: alice, user_domain_name: Default}}")
		owner.osc("config remove twin").ok()
		equal(t, "a shared login goes on", owner.valid(shared), true)
	})
}

func TestAddMendsWhatAPersonCan(t *testing.T) {
	k := lab(t)
	t.Run("a password for first use", func(t *testing.T) {
		n, u := newUser(t, k).newcomer(), emptyHome(t, k)
		guarded := strings.Replace(k.url, "000/", "002/", 1)
		n.call(http.MethodPatch, guarded+"/users/"+n.id, `{"user":{"password":"given-pw"}}`, "X-Auth-Token", adminTokens[n.url], "Content-Type", "application/json")
		u = u.with("OS_AUTH_URL="+guarded, "OS_USERNAME="+n.name, "OS_PROJECT_NAME="+n.name, "OS_PASSWORD=given-pw", "OS_REGION_NAME=RegionOne")
		u.osc("config add new --from-env").exits(3, "asks for a new password")
		u.atTerminal("dumb", "config add new --from-env").answer("New password", "own-pw\r").answer("again", "own-pw\r").wait().ok("added cloud new", "expires on")
	})
	t.Run("a client secret", func(t *testing.T) {
		u := emptyHome(t, k)
		vars, _ := variablesOf(t, u.clouds, "oidc-password", "client_secret= region_name=RegionOne")
		u.with(vars...).atTerminal("dumb", "config add new --from-env").answer("Client secret", "robot-secret\r").answer("secure.yaml", "y\r").wait().ok()
		u.with("OS_PASSWORD=olga-pw").cloud("new").token("--renew")
	})
	t.Run("single sign-on", func(t *testing.T) {
		u := emptyHome(t, k).withBrowser()
		const keystone = "https://localhost:25443/v3"
		u.write("rc", "export OS_AUTH_URL="+keystone+" OS_CACERT="+labDir+"/ca.crt OS_USERNAME=sam OS_USER_DOMAIN_NAME=Federated OS_PROJECT_NAME=alpha OS_REGION_NAME=RegionOne")
		term := u.atTerminal("dumb", "config add new --from-openrc rc").answer("Password", "sams-pw\r")
		term.stderr.await(t, "single sign-on")
		term.answer("Password", keystone+"/auth/OS-FEDERATION/identity_providers/corp/protocols/openid/websso?origin=https://horizon/auth/websso/\r")
		signIn(t, u.opened(1), "sam", "Signed in")
		term.wait().ok("added cloud new")
		u.sh("cat "+ownClouds).prints("v3websso", "identity_provider: corp", "protocol: openid")
	})
}

func TestGatewayThatPassesOnlyLogins(t *testing.T) {
	onAll(t, func(t *testing.T, owner *user) {
		keystone := httputil.NewSingleHostReverseProxy(must(url.Parse(strings.TrimSuffix(owner.url, "/v3"))))
		u := emptyHome(t, owner.keystone)
		gateway := u.serve(func(w http.ResponseWriter, r *http.Request) {
			if strings.HasPrefix(r.URL.Path, "/v3/auth/") {
				keystone.ServeHTTP(w, r)
			} else {
				http.NotFound(w, r)
			}
		})
		u.with("OS_AUTH_URL="+gateway, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw").osc("config add new --from-env").ok()
		u.osc("doctor").ok()
		u.with("OS_AUTH_URL="+u.serve(http.NotFound), "OS_USERNAME=dora", "OS_PASSWORD=dora-pw").osc("config add none --from-env").exits(5, "404")
	})
}

func TestCredentialsAreListedByProjectName(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	other := n.addProject(n.name + "-other")
	n.osc("appcred create job --os-project-id " + other).ok()
	n.osc("appcred list").ok().prints(n.name + "-other").hides(other)
}
