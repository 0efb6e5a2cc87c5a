//go:build unix

package shell

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/osc/osc/cmd/internal/environ"
)

// A step is a command, and then OS_CLOUD, OSC_SESSION and the two files that tools are given.
type step struct{ command, want string }

// follow runs the steps in each shell, after `osc use`, with the hook after each.
func follow(t *testing.T, named environ.Vars, steps ...step) {
	state := State{Named: named, Vars: environ.Vars{
		environ.ConfigFile: "/agent/use.yaml", environ.SecureFile: "/agent/link", environ.Cloud: "work/beta",
	}}
	state.Vars.NameForPrompt("beta")
	for _, name := range Names {
		t.Run(name, func(t *testing.T) {
			if name != "bash" && os.Getenv("OSC_LAB") == "" {
				t.Skip("needs the lab's shells; run `make test`")
			}
			home := t.TempDir()
			var script, want strings.Builder
			err := errors.Join(
				os.Mkdir(filepath.Join(home, "site"), 0o700), os.WriteFile(filepath.Join(home, "site", "clouds.yaml"), []byte("clouds:"), 0o600),
				WriteScript(&script, name, Program{"osc", "false", "false"}), WriteState(&script, name, state))
			if err != nil {
				t.Fatal(err)
			}
			for _, s := range steps {
				script.WriteString(s.command + `; _osc_follow; sh -c 'echo "$OS_CLOUD,$OSC_SESSION,$OS_CLIENT_CONFIG_FILE,$OS_CLIENT_SECURE_FILE"'` + "\n")
				want.WriteString(s.want + "\n")
			}
			cmd := exec.CommandContext(t.Context(), name, "-c", script.String())
			cmd.Dir, cmd.Env = home, []string{"HOME=" + home, "PATH=" + os.Getenv("PATH")}
			if got, err := cmd.CombinedOutput(); err != nil || string(got) != want.String() {
				t.Errorf("got %v and\n%s\nwant\n%s", err, got, &want)
			}
		})
	}
}

const chosen = "work/beta,beta,/agent/use.yaml,/agent/link"

func TestFoldersOwnFileKeepsItsMeaning(t *testing.T) {
	follow(t, nil, step{"true", chosen}, step{"cd site", ",,,"}, step{"cd ..", chosen})
}

func TestFoldersFileDoesNotWinOverANamedOne(t *testing.T) {
	follow(t, environ.Vars{environ.ConfigFile: "/named.yaml"}, step{"cd site", chosen})
}

func TestLaterOpenrcWins(t *testing.T) {
	follow(t, nil, step{"export OS_AUTH_URL=https://k.test", ",,/agent/use.yaml,/agent/link"}, step{"export OS_AUTH_URL=", chosen})
}

func TestAnotherCloudsFileKeepsTheUsersSecureFile(t *testing.T) {
	follow(t, environ.Vars{environ.SecureFile: "/own/secure.yaml"},
		step{"export OS_CLIENT_CONFIG_FILE=/other.yaml", ",,/other.yaml,/own/secure.yaml"}, step{"export OS_CLIENT_CONFIG_FILE=/agent/use.yaml", chosen})
}

func TestWhatOthersSetIsLeftAlone(t *testing.T) {
	follow(t, nil, step{"export OS_CLOUD=other", "other,,/agent/use.yaml,/agent/link"}, step{"cd site", "other,,,"})
	theirs := environ.Vars{environ.ConfigFile: "/agent/use-2.yaml", environ.Cloud: "work/beta"}
	theirs.NameForPrompt("theirs")
	direnvs := "export OS_CLIENT_CONFIG_FILE=/agent/use-2.yaml OS_CLOUD=work/beta OSC_SESSION=theirs OSC_SESSION_FOR='" + theirs[environ.SessionFor] + "'"
	follow(t, nil, step{direnvs, "work/beta,theirs,/agent/use-2.yaml,/agent/link"}, step{"export OS_CLOUD=other", "other,,/agent/use-2.yaml,/agent/link"})
}

func TestPromptsNameGoesWhileAVariableLeadsElsewhere(t *testing.T) {
	var steps []step
	for _, name := range []string{"OS_PROJECT_NAME", "OS_TENANT_ID", "OS_PROJECT_DOMAIN_NAME", "OS_SYSTEM_SCOPE", "OS_USERNAME"} {
		steps = append(steps, step{"export " + name + "=x", "work/beta,,/agent/use.yaml,/agent/link"}, step{"export " + name + "=", chosen})
	}
	follow(t, nil, steps...)
}

func TestWordsThatAreBeingTyped(t *testing.T) {
	for line, want := range map[string]string{
		`osc use a `: `["osc" "use" "a" ""] `, `osc  use web\ p`: `["osc" "use" "web p"] `, `osc 'a b'c "d e`: `["osc" "a bc" "d e"] "`, `osc '' a@b:`: `["osc" "" "a@b:"] `,
	} {
		words, quote := Split(line)
		if got := strings.TrimSuffix(fmt.Sprintf("%q %c", words, quote), "\x00"); got != want {
			t.Errorf("%s: got %s", line, got)
		}
	}
	const text = `a b'"$\!(*)`
	for _, quote := range []string{"", "'", `"`} {
		typed := quote + Escape(text, []rune(quote + "\x00")[0]) + quote
		if got, err := exec.CommandContext(t.Context(), "bash", "-c", "printf %s "+typed).Output(); err != nil || string(got) != text {
			t.Errorf("%s: got %s, %v", typed, got, err)
		}
	}
}
