//go:build linux

package main_test

import (
	"strings"
	"testing"
)

// typed gives lines to an interactive shell, which shows a prompt between them, and returns what it printed.
func (u *user) typed(name, startUp string, lines ...string) string {
	u.t.Helper()
	u.write("line", `eval "$(osc init `+name+`)"`+"\n")
	u.write(startUpFiles[name][0], strings.ReplaceAll(startUp, "LINE", "source ~/line")+"\n")
	u.write("site/clouds.yaml", "clouds: {}")
	u.t.Cleanup(u.stopAgent)
	p := u.command(name, "-i")
	p.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	r := p.start().wait().hides("not found", "syntax error", "readonly")
	return r.stdout
}

const inFolder = `cd site && sh -c 'echo "file=[$OS_CLIENT_CONFIG_FILE]"'`

func TestLineLeavesBashAsItWas(t *testing.T) {
	const (
		mine = `mine() { echo "saw=$? ${PIPESTATUS[*]}"; }; `
		trap = `trap ': theirs "$_"' DEBUG; `
	)
	for _, startUp := range []string{
		"PROMPT_COMMAND=mine; LINE", "PROMPT_COMMAND='mine;'; LINE", "PROMPT_COMMAND='mine # note'; LINE", "PROMPT_COMMAND=(true mine); LINE",
		"export -f mine; export PROMPT_COMMAND=mine; LINE", "readonly PROMPT_COMMAND=mine; LINE", "LINE; PROMPT_COMMAND=mine", `LINE; PROMPT_COMMAND="mine; $PROMPT_COMMAND"`,
		"LINE; PROMPT_COMMAND+=(mine); LINE", trap + "PROMPT_COMMAND=mine; LINE", "PROMPT_COMMAND=mine; LINE; " + trap,
		trap + `cd() { builtin cd "$@"; }; PROMPT_COMMAND=mine; LINE`,
		trap + `export -f mine; export PROMPT_COMMAND=mine; LINE; theirs=$PROMPT_COMMAND; wrap() { eval "$theirs"; }; export -f wrap; PROMPT_COMMAND='mine; wrap'`,
	} {
		out := newUser(t, standIn(t)).typed("bash", mine+startUp, "(exit 3) | (exit 4)", `echo "now=$? ${PIPESTATUS[*]}"`, ": word", `echo "last=$_"`, inFolder, "trap -p DEBUG", "bash --norc -i </dev/null")
		wanted := []string{"saw=4 3 4", "now=4 3 4", "last=word", "file=[]"}
		if strings.Contains(startUp, trap) {
			wanted = append(wanted, `': theirs "$_"' DEBUG`)
		}
		for _, want := range wanted {
			equal(t, startUp+": "+want+" in "+out, strings.Contains(out, want), true)
		}
	}
}

func TestLineLeavesZshAsItWas(t *testing.T) {
	u := newUser(t, lab(t))
	for startUp, trap := range map[string]string{"LINE": "_osc_check", "trap 'theirs=1' DEBUG; LINE": "theirs=1", "TRAPDEBUG() { theirs=1 }; LINE; LINE": "theirs=1"} {
		out := u.typed("zsh", startUp, `(exit 3) | (exit 4); echo "now=$? $pipestatus"`, inFolder, "trap")
		wanted := []string{"file=[]", trap}
		if !strings.HasPrefix(startUp, "trap") { // such a trap spoils it by itself
			wanted = append(wanted, "now=4 3 4")
		}
		for _, want := range wanted {
			equal(t, startUp+": "+want+" in "+out, strings.Contains(out, want), true)
		}
	}
}

func TestToolThatIsInstalledLaterGetsAShim(t *testing.T) {
	onEachShell(t, func(t *testing.T, u *user, name string) {
		u = u.withTools(map[string]string{"other": ""})
		u.sh("touch -d yesterday bin").ok()
		s := u.shell(name)
		s.run("cp bin/other bin/terraform")
		s.prints("command -v terraform", "/.osc/shims/")
		s.run("rm -r .osc/shims")
		s.prints("command -v terraform", "/.osc/shims/")
		s.run("rm bin/terraform")
		if name != "fish" { // which sees a folder's time only to the second
			equal(t, "a shim that is left", s.run("command -v terraform"), "")
		}
	})
}
