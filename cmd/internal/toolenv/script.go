package toolenv

import (
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"

	"github.com/osc/osc/cmd/internal/handoff"
)

const maxScript = 1 << 20

// These are compiled when they are needed, so that a hit does not pay for them.
const (
	loginVariable = `OS_(AUTH_URL|USERNAME|(PROJECT|TENANT|USER|DOMAIN|TRUST|SYSTEM|APPLICATION_CREDENTIAL)_[A-Z_]+)`
	beforeKey     = `(^|[{,])[ \t-]*["']?`

	setsVariable = `\[["']` + loginVariable + `["']\] *=[^=]|` + // os.environ["OS_X"] = value
		`[(,]\s*` + loginVariable + `=|` + // os.environ.update(OS_X=value)
		beforeKey + loginVariable + `["']?:\s` // a dict, or a task's environment
	passesAuth = `connect_as|connect\([^)]*\bauth *=|` + beforeKey + `auth["']?:\s`
)

// readScripts looks for the ways of choosing a project in the arguments, the script, and the files that they name.
func readScripts(c *handoff.Command) {
	var texts []string
	if c.Interpreter != "" {
		script, _ := exec.LookPath(c.Argv[0])
		texts = append(texts, headOf(script))
	}
	for _, arg := range c.Argv[1:] {
		texts = append(texts, arg, headOf(arg))
	}
	source := strings.Join(texts, "\n")
	variable := regexp.MustCompile(loginVariable)
	if !variable.MatchString(source) { // which is quick, unlike the other searches
		return
	}
	c.OwnVariable = variable.FindString(regexp.MustCompile("(?m)" + setsVariable).FindString(source))
	c.AlsoPassesAuth = c.OwnVariable != "" && regexp.MustCompile("(?m)"+passesAuth).MatchString(source)
}

// headOf takes nothing from the command: it opens no pipe, and moves no offset that /dev/stdin may share.
func headOf(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	head, _ := io.ReadAll(io.NewSectionReader(f, 0, maxScript))
	return string(head)
}
