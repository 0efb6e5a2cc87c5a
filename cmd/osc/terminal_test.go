//go:build linux

package main_test

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// A terminal is a process with a controlling terminal. Its stdout stays a pipe, as in $(osc ...).
type terminal struct {
	*process
	keyboard, tty *os.File
	screen        syncBuffer
	seen          int
}

func (u *user) terminal(kind string, argv ...string) *terminal {
	u.t.Helper()
	keyboard, tty, err := pty.Open()
	check(u.t, err)
	u.t.Cleanup(func() { _, _ = keyboard.Close(), tty.Close() })
	check(u.t, pty.Setsize(keyboard, &pty.Winsize{Rows: 24, Cols: 100}))
	term := &terminal{process: u.with("TERM=" + kind).command(argv...), keyboard: keyboard, tty: tty}
	term.Stdin, term.SysProcAttr.Setctty = tty, true
	go io.Copy(&term.screen, keyboard) //nolint:errcheck // it ends when the terminal is closed
	return term
}

func (u *user) atTerminal(kind, args string) *terminal {
	u.t.Helper()
	term := u.terminal(kind, append([]string{"osc"}, strings.Fields(args)...)...)
	term.start()
	return term
}

// answer waits for a new prompt, and types.
func (term *terminal) answer(prompt, keys string) *terminal {
	term.u.t.Helper()
	if !eventually(func() bool { return strings.Contains(term.screen.String()[term.seen:], prompt) && !term.echoes() }) {
		term.u.t.Fatalf("no prompt %q\nscreen: %q\nstderr: %s", prompt, term.screen.String(), term.stderr.String())
	}
	term.seen = len(term.screen.String())
	must(term.keyboard.WriteString(keys))
	return term
}

// retry waits until the last answer has been refused, and answers again.
func (term *terminal) retry(try, prompt, keys string) *terminal {
	term.u.t.Helper()
	term.stderr.await(term.u.t, "try again ("+try)
	return term.answer(prompt, keys)
}

func (term *terminal) echoes() bool {
	return must(unix.IoctlGetTermios(int(term.tty.Fd()), unix.TCGETS)).Lflag&unix.ECHO != 0
}

func onEachTerminal(t *testing.T, test func(t *testing.T, u *user, kind string)) {
	for _, kind := range []string{"xterm", "dumb"} {
		t.Run(kind, func(t *testing.T) { onBoth(t, func(t *testing.T, u *user) { test(t, u, kind) }) })
	}
}

func TestPromptedCodeServesEveryProject(t *testing.T) {
	onEachTerminal(t, func(t *testing.T, u *user, kind string) {
		u = u.cloud("mia")
		code := passcode()
		term := u.atTerminal(kind, "auth token").answer("TOTP passcode for mia on cloud mia", "000000\r").retry("2", "TOTP", code+"\r")
		equal(t, "the token is valid", u.valid(term.wait().ok().sent("password", "totp", "totp", "token").line()), true)
		equal(t, "the code is echoed", strings.Contains(term.screen.String(), code), false)
		equal(t, "escapes on a dumb terminal", kind == "dumb" && strings.Contains(term.screen.String(), "\x1b"), false)
		for _, project := range []string{"beta", "gamma"} {
			term := u.atTerminal(kind, "auth show --os-project-name "+project)
			term.wait().ok().quiet().prints(project).sent("token")
			equal(t, "the screen", term.screen.String(), "")
		}
	})
}

func TestThreeTriesAtACode(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u.cloud("mia").atTerminal("dumb", "auth token").answer("TOTP", "1\r").retry("2", "TOTP", "2\r").retry("3", "TOTP", "3\r").
			wait().exits(3, "wrong passcode").sent("password", "totp", "totp", "totp")
		u.cloud("mia-multifactor").atTerminal("dumb", "auth token").answer("TOTP", "1\r").retry("2", "TOTP", passcode()+"\r").
			wait().ok().sent("password+totp", "totp", "password", "token")

		u.secure("mia: {auth: {password: wrong}}", "mia-multifactor: {auth: {password: wrong}}")
		u.cloud("mia").atTerminal("dumb", "auth token --renew").wait().exits(3, "wrong password").sent("password")
		code := passcode() + "\r"
		u.cloud("mia-multifactor").atTerminal("dumb", "auth token --renew").answer("TOTP", code).retry("2", "TOTP", code).
			wait().exits(3, "wrong password").sent("password+totp", "totp")
	})
}

func TestMissingFieldsAreAskedFor(t *testing.T) {
	onEachTerminal(t, func(t *testing.T, u *user, kind string) {
		u.secure("bare: {auth: {auth_url: URL, project_name: beta}}")
		term := u.cloud("bare").atTerminal(kind, "exec -- osc auth show --os-project-name gamma").answer("Username for cloud bare", "alice\r").
			answer("Password for alice on cloud bare", "wrong\r").retry("2", "Password", "alice-pw\r")
		term.wait().ok().prints("gamma").sent("password", "password", "token", "token")
		equal(t, "the password is echoed", strings.Contains(term.screen.String(), "alice-pw"), false)
	})
}

func TestPickers(t *testing.T) {
	onEachTerminal(t, func(_ *testing.T, u *user, kind string) {
		filter := map[string]string{"xterm": "/"}[kind]
		u.cloud("").atTerminal(kind, "auth show --pick").answer("Which cloud?", filter+"stri\r").answer("Which project?", filter+"gam\r").
			wait().ok().prints("strict", "gamma").sent("password", listing, "token", "token") // the first tells the other domain's name
	})
}

func TestCtrlCRestoresTheTerminalAndFreesTheLock(t *testing.T) {
	onEachTerminal(t, func(t *testing.T, u *user, kind string) {
		u = u.with("GORACE=halt_on_error=0") // an aborted bubbletea closes its reader without waiting for it
		term := u.cloud("tom").atTerminal(kind, "auth token").answer("TOTP", "12\x03")
		term.wait().exits(130)
		equal(t, "echo is back", term.echoes(), true)
		term = u.cloud("tom").atTerminal(kind, "auth token").answer("TOTP", "")
		check(t, term.Process.Signal(os.Interrupt))
		term.wait().exits(130)
		equal(t, "echo is back after a signal", term.echoes(), true)
		u.cloud("tom").osc("auth token --os-passcode", passcode()).ok().quiet()
	})
}

func TestNoPromptWhereNobodyIs(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u = u.cloud("tom")
		u.osc("auth token").exits(4, "osc --os-cloud tom auth login").sent()
		u.atTerminal("xterm", "auth token --no-input").wait().exits(4)
		u.with("CI=true").atTerminal("xterm", "auth token").wait().exits(4)
		u.with(`KUBERNETES_EXEC_INFO={"apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false}}`).
			atTerminal("xterm", "auth kubernetes").wait().exits(4)
		token := u.token("--os-passcode", passcode())
		equal(t, "a cached token serves", u.with("CI=true").token(), token)
	})
}

func TestOutputOnATerminal(t *testing.T) {
	u := newUser(t, standIn(t))
	u.service("compute", echoService)
	u.write("big", strings.Repeat("x", 6<<20))
	for script, wanted := range map[string]string{
		"osc auth login >/dev/tty":                                       "Roles",
		"osc api identity /auth/projects >/dev/tty":                      "\"projects\": [\r\n",
		"osc api compute /raw --body $'a\\e[2Jb' >/dev/tty":              `a\u001b[2Jb`,
		"osc api compute /raw --body @big 2>/dev/tty >/dev/null":         "] 100%",
		"osc exec -- sh -c 'test -t 0 && echo has-a-terminal' >/dev/tty": "has-a-terminal",
	} {
		term := u.terminal("xterm", "bash", "-c", script)
		term.start().wait().ok()
		term.screen.await(t, wanted)
	}
}

func TestCtrlCReachesTheCommandOnce(t *testing.T) {
	u := newUser(t, standIn(t))
	term := u.terminal("xterm", "osc", "exec", "--", "bash", "-c", `trap 'echo interrupted' INT; echo ready; for i in 1 2 3 4; do sleep 0.1; done; read x; exit 7`)
	term.start().stdout.await(t, "ready")
	must(term.keyboard.WriteString("\x03"))
	term.stdout.await(t, "interrupted")
	must(term.keyboard.WriteString("\n"))
	equal(t, "interrupts", strings.Count(term.wait().exits(7).stdout, "interrupted"), 1)
}

func TestPickReachesANestedOsc(t *testing.T) {
	u := newUser(t, standIn(t))
	for _, command := range []string{"run", "exec"} {
		u.atTerminal("dumb", command+" --pick -- osc auth show").answer("Which project?", "gam\r").wait().ok().prints("gamma")
	}
}
