package toolenv

import (
	"bufio"
	"cmp"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/internal/userpath"
)

// Inspect looks at the files that decide which hand-off suits a command.
func Inspect(argv []string, env environ.Vars) handoff.Command {
	c := handoff.Command{Argv: argv}
	c.Interpreter, c.InterpreterArgs = interpreterOf(argv[0])
	c.HasInventory = c.IsAnsible() && slices.ContainsFunc(inventorySources(argv[1:], env), holdsOpenStackInventory)
	return c
}

// interpreterOf returns the program on a script's #! line and its arguments, looking past env and its options.
func interpreterOf(program string) (interpreter string, args []string) {
	path, _ := exec.LookPath(program)
	f, err := os.Open(path)
	if err != nil {
		return "", nil
	}
	defer f.Close()
	first, _ := bufio.NewReader(io.LimitReader(f, 256)).ReadString('\n')
	line, isScript := strings.CutPrefix(first, "#!")
	words := strings.Fields(line)
	for i, word := range words {
		if isScript && filepath.Base(word) != "env" && !strings.HasPrefix(word, "-") && !strings.Contains(word, "=") {
			return word, words[i+1:]
		}
	}
	return "", nil
}

// inventorySources returns those of the arguments, or else of the variable, or else of ansible.cfg.
func inventorySources(args []string, env environ.Vars) []string {
	var sources []string
	for i, arg := range args {
		flag, value, _ := strings.Cut(arg, "=")
		switch isLong := strings.HasPrefix(flag, "--inv"); {
		case isLong && value != "":
			sources = append(sources, value)
		case isLong || strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "--") && strings.HasSuffix(arg, "i"): // as in -vi
			sources = append(sources, args[i+1:min(i+2, len(args))]...)
		case strings.HasPrefix(arg, "-i"):
			sources = append(sources, strings.TrimPrefix(arg[2:], "="))
		}
	}
	if sources != nil {
		return sources
	}
	list, dir := env["ANSIBLE_INVENTORY"], ""
	if list == "" {
		list, dir = configuredInventory(env)
	}
	for source := range strings.SplitSeq(cmp.Or(list, "/etc/ansible/hosts"), ",") {
		if source = userpath.ExpandIn(env, strings.TrimSpace(source)); !filepath.IsAbs(source) {
			source = filepath.Join(dir, source)
		}
		sources = append(sources, source)
	}
	return sources
}

// configuredInventory reads the first ansible.cfg, and also returns the folder that its paths start from.
func configuredInventory(env environ.Vars) (list, dir string) {
	named := env["ANSIBLE_CONFIG"]
	for _, path := range []string{named, filepath.Join(named, "ansible.cfg"), "ansible.cfg", filepath.Join(env["HOME"], ".ansible.cfg"), "/etc/ansible/ansible.cfg"} {
		if data, err := os.ReadFile(path); err == nil {
			if match := regexp.MustCompile(`(?m)^inventory[ \t]*[=:]([^;\n]*)`).FindSubmatch(data); match != nil {
				list = string(match[1])
			}
			return list, filepath.Dir(path)
		}
	}
	return "", ""
}

// holdsOpenStackInventory looks in a file or a folder for the names that the plugin, or the older script, has.
func holdsOpenStackInventory(source string) (found bool) {
	endings := []string{"openstack.yml", "openstack.yaml", "clouds.yml", "clouds.yaml", "openstack.py", "openstack_inventory.py"}
	if info, err := os.Stat(source); err == nil && info.IsDir() {
		source += string(filepath.Separator) // which follows a link
	}
	_ = filepath.WalkDir(source, func(path string, d fs.DirEntry, err error) error {
		if err == nil && (d.Name() == "group_vars" || d.Name() == "host_vars") {
			return fs.SkipDir
		}
		found = found || err == nil && slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(path, ending) })
		return nil
	})
	return found
}
