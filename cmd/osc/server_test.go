//go:build linux

package main_test

import (
	"net/http"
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
	case again.ProcessState == nil && labDir == "": // with the lab, no test may be skipped
		t.Skipf("needs user namespaces: %v", err)
	case err != nil:
		t.Fatalf("%v\n%s", err, output)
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
