//go:build windows

package windows

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

type user struct {
	*standin.Keystone
	t    *testing.T
	home string
	env  []string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newUser(t *testing.T) *user {
	u := &user{Keystone: standin.Start(), t: t, home: must(os.MkdirTemp("", "osc"))}
	t.Cleanup(func() { u.Close(); _ = os.RemoveAll(u.home) })
	u.env = []string{
		"USERPROFILE=" + u.home, "TEMP=" + u.home, "PATH=" + os.Getenv("PATH") + ";" + must(os.Getwd()), "PATHEXT=.EXE;.BAT",
		"OSC_KEYRING=off", "OSC_PLUGIN_PATH=" + filepath.Join(u.home, "plugins"), "CI=true", "OS_CLOUD=alice",
	}
	u.write("clouds.yaml", u.Clouds())
	return u
}

func (u *user) write(name, content string) string {
	path := filepath.Join(u.home, name)
	if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(content), 0o600) != nil {
		u.t.Fatal("cannot write", path)
	}
	return path
}

// run asserts an exit code, and returns all that was printed.
func (u *user) run(code int, argv ...string) string {
	u.t.Helper()
	if argv[0] == "osc" {
		argv[0] = must(filepath.Abs("osc.exe"))
	}
	cmd := exec.CommandContext(u.t.Context(), argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = u.home, u.env
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code {
		u.t.Fatalf("%q: %v\n%s", argv, err, output)
	}
	return strings.TrimSpace(string(output))
}

func TestLogoutWhileTheFilesAreOpen(t *testing.T) {
	u := newUser(t)
	first := u.run(0, "osc", "auth", "token")
	for _, path := range must(filepath.Glob(filepath.Join(u.home, ".osc", "v1", "*", "*.json"))) {
		defer must(os.Open(path)).Close()
	}
	u.run(0, "osc", "auth", "logout")
	if len(u.LiveTokens()) > 0 || strings.Contains(u.run(0, "osc", "auth", "token"), first) {
		t.Error("a token outlived the logout, or the revoked one is served")
	}
}

func TestReplacementWaitsForAReader(t *testing.T) {
	u := newUser(t)
	u.run(0, "osc", "auth", "token")
	var files []*os.File
	for _, path := range must(filepath.Glob(filepath.Join(u.home, ".osc", "v1", "*", "*.json"))) {
		files = append(files, must(os.Open(path)))
	}
	u.Set(func(s *standin.Settings) {
		s.AfterReply = func() {
			time.AfterFunc(100*time.Millisecond, func() {
				for _, f := range files {
					_ = f.Close()
				}
			})
		}
	})
	if renewed := u.run(0, "osc", "auth", "token", "--renew"); renewed != u.run(0, "osc", "auth", "token") {
		t.Errorf("it was not cached: %s", renewed)
	}
	u.run(0, "osc", "auth", "logout")
	if left := must(os.ReadDir(filepath.Join(u.home, ".osc", "v1"))); len(left) > 0 {
		t.Errorf("%d folders are left", len(left))
	}
}

func TestLowerCaseVariablesStayBehind(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "os_password=PLANTED", "Os_Totp_Seed=PLANTED")
	u.write("plugins/site/plugin.yaml", "name: site\nenabled: true\nprotocol: 1\nprovides: [authenticate]")
	u.write("plugins/site/authenticate.bat", "@set >\"%USERPROFILE%\\plugin\"\r\n@exit 1")
	helper := u.write("helper.bat", "@set >\"%USERPROFILE%\\helper\"")
	u.run(3, "osc", "auth", "token", "--os-auth-type", "site")
	u.write("clouds.yaml", u.Clouds()+"  bare: {auth_type: v3token, auth: {auth_url: '"+u.URL+"'}}")
	u.run(4, "osc", "auth", "token", "--os-cloud", "bare", "--auth-helper-cmd", helper)
	for name, env := range map[string]string{
		"a child":    u.run(0, "osc", "run", "cmd", "/c", "set"),
		"a plugin":   string(must(os.ReadFile(filepath.Join(u.home, "plugin")))),
		"the helper": string(must(os.ReadFile(filepath.Join(u.home, "helper")))),
	} {
		if strings.Contains(env, "PLANTED") || !strings.Contains(env, "USERPROFILE=") {
			t.Errorf("%s has:\n%s", name, env)
		}
	}
}

func TestEnvInCmd(t *testing.T) {
	u := newUser(t)
	script := u.write("try.bat", "@echo off\r\nosc env --format cmd --os-project-name beta >vars.bat\r\ncall vars.bat\r\necho %OS_PROJECT_ID%\r\nosc auth show\r\n")
	if output := u.run(0, "cmd", "/c", script); !strings.HasPrefix(output, "id-beta") || !strings.Contains(output, "beta (id") {
		t.Error(output)
	}
}

// Wine derives an access list from a folder's mode. It runs with a private umask, beside a folder that is open.
func TestDoctorReadsTheAccessList(t *testing.T) {
	for dir, want := range map[string]string{"new": "is private", "open": "is open to others"} {
		u := newUser(t)
		u.env = append(u.env, "OSC_CACHE_DIR="+must(filepath.Abs(dir)))
		if output := u.run(0, "osc", "doctor"); !strings.Contains(output, want) {
			t.Errorf("want %q:\n%s", want, output)
		}
	}
}
