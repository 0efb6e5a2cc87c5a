//go:build linux

package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/pquerna/otp/totp"
	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/testdata/standin"
)

// toolsClouds returns the logins in the file that this shell's tools read.
func (u *user) toolsClouds() map[string]struct{ Auth map[string]string } {
	u.t.Helper()
	var file struct {
		Clouds map[string]struct{ Auth map[string]string }
	}
	data, err := os.ReadFile(u.env[environ.ConfigFile])
	u.check(err)
	u.check(yaml.Unmarshal(data, &file))
	return file.Clouds
}

// toolLogsIn does so to OS_CLOUD as a tool in this shell would, and asserts the reply.
func (u *user) toolLogsIn(status int, text string) {
	u.t.Helper()
	auth := u.toolsClouds()[u.env[environ.Cloud]].Auth
	body := fmt.Sprintf(`{"auth":{"identity":{"methods":["password"],"password":{"user":{"name":%q,"domain":{"name":"Default"},"password":%q}}}}}`, auth["username"], auth["password"])
	req, err := http.NewRequestWithContext(u.t.Context(), http.MethodPost, auth["auth_url"]+"/auth/tokens", strings.NewReader(body))
	u.check(err)
	req.Close = true // the next agent may have the same address
	resp, err := (&http.Client{Timeout: 30 * time.Second}).Do(req)
	u.check(err)
	defer resp.Body.Close()
	if reply, _ := io.ReadAll(resp.Body); resp.StatusCode != status || !strings.Contains(string(reply), text) {
		u.t.Fatalf("the tool got %d %.300s, want %d with %q", resp.StatusCode, reply, status, text)
	}
}

func (u *user) agentPID() int {
	u.t.Helper()
	var status struct{ PID int }
	u.check(json.Unmarshal([]byte(u.osc("agent status -o json").ok().stdout), &status))
	return status.PID
}

// serveAtTerminal runs the agent in the foreground. It returns a shell that is pointed at it, and a
// function that waits for its end and returns what it showed on the terminal.
func (u *user) serveAtTerminal(flags ...string) (shell *user, screen func() string) {
	u.t.Helper()
	served := exec.CommandContext(u.t.Context(), "/proc/self/exe", append([]string{"agent", "serve"}, flags...)...)
	served.Env, served.Stderr = u.with("CI=").env.Environ(), io.Discard
	terminal, err := pty.Start(served)
	u.check(err)
	u.t.Cleanup(func() { _, _ = served.Wait(), terminal.Close() })
	for deadline := time.Now().Add(time.Minute); u.osc("agent status").code != 0; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.t.Fatal("the agent never answered")
		}
	}
	return u.with(environ.ConfigFile + "=" + u.path(".osc/agent/clouds.yaml")), func() string {
		shown, _ := io.ReadAll(terminal) // which fails once the agent has closed it
		u.check(served.Wait())
		return string(shown)
	}
}

func TestDeadAgentIsReportedAndRevived(t *testing.T) {
	plain := newUser(t)
	u := plain.after("agent start")
	before := u.toolsClouds()["alice"].Auth
	u.osc("doctor").ok().prints("it serves this shell's tools")
	u.check(syscall.Kill(u.agentPID(), syscall.SIGKILL))
	u.osc("agent status").exits(1) // which waits until the lock is free
	u.osc("doctor").exits(1).prints("not running")
	u.osc("status").prints("not running")
	plain.osc("doctor").ok().omits("not running")
	plain.osc("login").ok().quiet()

	u.osc("login").ok().says("started again")
	u.toolLogsIn(201, `"alpha"`)
	if !maps.Equal(u.toolsClouds()["alice"].Auth, before) {
		t.Error("a running job's login no longer works")
	}
	u.osc("status -o json").ok().prints(`"running": true`)
	u.osc("login").ok().quiet()
}

func TestLoginBringsBackAChoiceThatWasDeletedWithTheCache(t *testing.T) {
	u := newUser(t).after("use --print alice beta")
	u.osc("agent stop").ok()
	u.check(os.RemoveAll(u.path(".osc")))
	u.osc("doctor").exits(1).prints("not running")
	u.osc("login").ok().says("started again")
	u.toolLogsIn(201, `"beta"`)
}

func TestLoginEndsTheAgentsRefusal(t *testing.T) {
	u := newUser(t).after("agent start")
	u.keystone.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, _ *http.Request) bool {
			http.Error(w, `{"error":{"message":"The request you have made requires authentication."}}`, http.StatusUnauthorized)
			return true
		}
	})
	u.toolLogsIn(401, "login refused")
	u.keystone.Set(func(s *standin.Settings) { s.Intercept = nil })
	u.osc("login").ok()
	u.osc("cache purge --all").ok() // so that the agent needs a login of its own
	u.toolLogsIn(201, `"alpha"`)
}

func TestLogoutSaysWhenTheAgentCanLogInAgain(t *testing.T) {
	u := newUser(t).after("agent start")
	for _, logout := range []string{"logout", "logout --all"} {
		u.osc("login").ok()
		u.osc(logout).ok().says("the running agent can log in to alice again by itself")
	}
	code, err := totp.GenerateCode(standin.Seed, time.Now())
	u.check(err)
	u.osc("--os-cloud mia login --os-passcode", code).ok()
	u.osc("--os-cloud mia logout").ok().quiet()

	u.osc("agent stop").ok()
	u.osc("login").ok()
	u.osc("agent stop").ok()
	u.osc("logout").ok().quiet()
}

func TestAgentStatusShowsItsVersion(t *testing.T) {
	newUser(t).after("agent start").osc("agent status").ok().prints("Version  1.2.3")
}

func TestAgentStartRefusesScopeFlags(t *testing.T) {
	u := newUser(t)
	for _, flag := range []string{"--os-project-name=beta", "--os-domain-id=default", "--os-system-scope=all", "--unscoped", "--pick"} {
		name, _, _ := strings.Cut(flag, "=")
		u.osc("agent start", flag).exits(2).says("takes no " + name)
	}
	u.osc("agent status").exits(1)
}

func TestAgentFindsAHelperThatWasNamedFromTheStartersFolder(t *testing.T) {
	u := newUser(t)
	u.write(ownClouds, strings.ReplaceAll(u.keystone.Clouds(), ", password: alice-pw", ""))
	u.write("bin/helper", "#!/bin/sh\necho $VAULT\n")
	u.check(os.Chmod(u.path("bin/helper"), 0o700))
	u = u.with("VAULT=alice-pw")
	u.after("agent start --auth-helper-cmd bin/helper").toolLogsIn(201, `"alpha"`)
	u.osc("agent stop").ok()
	u.osc("cache purge --all").ok()
	u, _ = u.serveAtTerminal("--auth-helper-cmd", "bin/helper")
	u.toolLogsIn(201, `"alpha"`)
}

func TestAgentNeverPrompts(t *testing.T) {
	u, screen := newUser(t).with("OS_CLOUD=tom").serveAtTerminal()
	u.toolLogsIn(401, "nobody can be asked here")
	u.osc("agent stop").ok()
	if shown := screen(); shown != "" {
		t.Errorf("the screen has %q", shown)
	}
}

func TestReportsSayWhereToolsWouldReadAnotherFile(t *testing.T) {
	u := newUser(t).after("agent start")
	u.osc("auth show").ok().quiet()
	u.write("site/clouds.yaml", strings.Replace(u.keystone.Clouds(), "alpha", "gamma", 1))
	t.Chdir("site")
	const difference = "but other tools get the clouds of"
	for _, report := range []string{"auth show", "config show", "config list"} {
		u.osc(report).ok().says(difference)
	}
	u.osc("status").ok().prints(difference)
	u.osc("doctor").ok().prints(difference)
	u.osc("use --print alice beta").exits(2).says("but the agent serves")
}
