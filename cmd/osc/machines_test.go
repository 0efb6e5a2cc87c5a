//go:build linux

package main_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

func TestLoginAtAPromptBlocksNobodyWhoNeedsNoPerson(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u = u.cloud("tom")
		holder := u.atTerminal("xterm", "auth token").answer("TOTP", "")
		waiter := u.begin("auth token")
		waiter.stderr.await(t, fmt.Sprintf("(process %d at %s)", holder.Process.Pid, holder.tty.Name()))
		u.osc("auth logout").ok().quiet()
		token := u.token("--os-passcode", passcode())
		equal(t, "the waiter's token", waiter.wait().ok().line(), token)
		check(t, holder.Process.Signal(os.Interrupt))
		holder.wait()
	})
}

func TestStoppedLoginBlocksNobody(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	holder := u.beginStalledLogin()
	check(t, holder.Process.Signal(syscall.SIGSTOP))
	equal(t, "logins of those who go ahead", count(u.together(10, 0, "auth token"), "password"), 1)
	check(t, holder.Process.Kill())
	holder.wait()
}

func TestCacheWithoutFlock(t *testing.T) {
	u := newUser(t, lab(t))
	check(t, buildWithoutRace())
	for _, errno := range []string{"ENOLCK", "ENOSYS"} {
		osc := "strace -f --seccomp-bpf -o /dev/null -e trace=flock -e inject=flock:error=" + errno + " osc-without-race "
		r := u.sh("for i in 1 2 3 4 5 6 7 8; do "+osc+"auth token & done; wait").ok().hides("warning").sent("password", "token")
		equal(t, "a hit", u.sh(osc+"auth token").ok().quiet().sent().line(), lines(r.stdout)[0])
		host := must(os.Hostname())
		check(t, os.Symlink("4194303@"+host, must(filepath.Glob(u.path(".osc/v1/*")))[0]+"/write.lock.held")) // of a process that was killed
		u.sh(osc + "auth token --os-project-name beta").ok().quiet()
		u.sh(osc + "auth logout").ok().prints("revoked 3")
		for _, command := range []string{"start", "status", "serve"} {
			u.sh(osc+"agent "+command).exits(1, "set OSC_CACHE_DIR to a local folder")
		}
	}
}

func TestHomesThatCannotHoldTheCache(t *testing.T) {
	u := newUser(t, standIn(t))
	u = u.with("OS_CLIENT_CONFIG_FILE=" + u.path(".config/openstack/clouds.yaml"))
	for _, env := range []string{"HOME=", "HOME=/proc/none", "HOME=/proc/none CACHE_DIRECTORY=" + t.TempDir(), "HOME= XDG_RUNTIME_DIR=" + t.TempDir()} {
		homeless := u.with(append(strings.Fields(env), "TMPDIR="+t.TempDir())...)
		equal(t, env, homeless.osc("auth token").ok().quiet().sent("password", "token").line(), homeless.osc("auth token").ok().sent().line())
	}
	planted := t.TempDir()
	check(t, os.Symlink(t.TempDir(), filepath.Join(planted, fmt.Sprint("osc-", os.Geteuid()))))
	u.with("HOME=", "TMPDIR="+planted).osc("auth token").ok("not trusted")
}

func TestSudoLeavesTheUsersCacheAlone(t *testing.T) {
	u := newUser(t, lab(t)) // the lab runs as root
	home, shared := must(os.MkdirTemp("", "osc-home-")), must(os.MkdirTemp("", "osc-tmp-"))
	t.Cleanup(func() { _, _ = os.RemoveAll(home), os.RemoveAll(shared) })
	check(t, errors.Join(os.Chown(home, nobody, nobody), os.Chmod(shared, 0o777|os.ModeSticky)))
	root := u.with("HOME="+home, "TMPDIR="+shared, "OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=alice", "OS_PASSWORD=alice-pw")
	asOwner := func() *result {
		p := root.command("osc", "auth", "token")
		p.Dir, p.SysProcAttr.Credential = "/", &syscall.Credential{Uid: nobody, Gid: nobody}
		return p.start().wait().ok().quiet()
	}
	root.with("SUDO_UID=65534").osc("auth token").ok().quiet()
	root.with("SUDO_UID=65534", "OSC_CACHE_DIR="+home+"/own/cache").osc("auth token").ok().quiet().sent()
	equal(t, "what root left in the home", len(must(os.ReadDir(home))), 0)

	check(t, os.Mkdir(home+"/.osc", 0o700)) // as the first release left it
	equal(t, "the owner's hit", asOwner().line(), asOwner().sent().line())
}

func TestDeviceLoginOutlastsFailedPolls(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t)).cloud("device")
	var polls atomic.Int32
	provider := u.serve(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/device":
			answerWith(200, `{"device_code": "d", "user_code": "u", "verification_uri": "http://127.0.0.1/", "expires_in": "1800", "interval": "1"}`)(w, r)
		case polls.Add(1) == 1:
			reset(w, r)
		case polls.Load() == 2:
			answerWith(503, "<html>")(w, r)
		default:
			answerWith(400, `{"error": "access_denied"}`, "Content-Type", "application/json")(w, r)
		}
	})
	u.secure(fmt.Sprintf(`device: {auth_type: oidcdeviceauthz, auth: {auth_url: URL, identity_provider: p, protocol: o, client_id: c,
    access_token_endpoint: "%s/token", device_authorization_endpoint: "%[1]s/device"}}`, provider))
	u.atTerminal("xterm", "auth token").wait().exits(3, "reset the connection", "503; still waiting", "access_denied")
}

func TestExpiredReceiptStartsAgain(t *testing.T) {
	u := newUser(t, lab(t)).cloud("mia")
	u.secure(`mia: {auth: {auth_url: "http://127.0.0.1:25002"}}`)
	term := u.atTerminal("dumb", "auth token").answer("TOTP", "")
	time.Sleep(3500 * time.Millisecond) // a receipt lasts three seconds there
	must(term.keyboard.WriteString(passcode() + "\r"))
	term.stderr.await(t, "starting again")
	term.answer("TOTP", passcode()+"\r").wait().ok().sent("password", "totp", "password", "totp", "token")
}

func TestCodesFromASeedFollowTheServersClock(t *testing.T) {
	for cloud, requests := range map[string][]string{
		"mia": {"password", "totp", "token"}, "tom": {"totp", "totp", "token"}, "mia-multifactor": {"password+totp", "totp", "password", "token"},
	} {
		u := newUser(t, standIn(t)).cloud(cloud).with("OS_TOTP_SEED=" + standin.Seed)
		u.standIn.Set(func(s *standin.Settings) { s.ClockAhead = 10 * time.Minute })
		u.osc("auth token").ok().sent(requests...)
	}
}

func TestKubectlWithItsStdinTakenStillOpensABrowser(t *testing.T) {
	u := newUser(t, lab(t)).cloud("sso").withBrowser()
	term := u.with(`KUBERNETES_EXEC_INFO={"apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false}}`).atTerminal("xterm", "auth kubernetes")
	signIn(t, u.opened(1), "sam", "Signed in")
	term.wait().ok().prints("ExecCredential")
}

func TestLockedKeyringIsLeftAloneIfNothingIsStored(t *testing.T) {
	u := newUser(t, lab(t)).withKeyring()
	u.secure("kept: {auth: {auth_url: URL, username: dora}}")
	u.cloud("kept").sh("echo dora-pw | osc secret set password").ok()
	u.sh(`dbus-send --session --print-reply --dest=org.freedesktop.secrets /org/freedesktop/secrets org.freedesktop.Secret.Service.Lock \
		array:objpath:/org/freedesktop/secrets/collection/login`).ok()
	u.cloud("tom").osc("auth token").exits(4).hides("keyring")
	u.cloud("kept").osc("doctor").ok().prints("it answers")
	u.cloud("kept").osc("auth token").exits(4, "keyring") // it has a secret, so it is asked to unlock
}

// TestWindows runs testdata/windows under Wine.
func TestWindows(t *testing.T) {
	u := newUser(t, lab(t))
	for _, pkg := range [][]string{{"build", "-trimpath", "-o", u.path("osc.exe"), "."}, {"test", "-trimpath", "-c", "-o", u.path("windows.exe"), "../../testdata/windows"}} {
		cmd := exec.CommandContext(t.Context(), "go", pkg...)
		cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS=windows", "CGO_ENABLED=0"), os.Stderr
		check(t, cmd.Run())
	}
	wine := must(filepath.Abs("../../testdata/lab/wine/run"))
	script := `mkdir -m 755 open; umask 077; trap 'WINEPREFIX=$OSC_LAB-wine wineserver -k || true' EXIT; ` + wine + " windows.exe -test.v >log 2>&1 || true; cat log"
	cmd := exec.CommandContext(t.Context(), "bash", "-c", script)
	cmd.Dir, cmd.Env = u.home, []string{"HOME=" + u.home, "PATH=/usr/bin:/bin", "OSC_LAB=" + labDir}
	if output, err := cmd.Output(); err != nil || !strings.Contains(string(output), "--- PASS") || !strings.Contains(string(output), "\nPASS") {
		t.Fatalf("%v\n%s", err, output)
	}
}
