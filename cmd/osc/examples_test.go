//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/cli"
	"github.com/osc/osc/testdata/standin"
)

func commandsUnder(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, sub := range cmd.Commands() {
		all = append(all, commandsUnder(sub)...)
	}
	return all
}

// examples returns the help's examples, and the manual's shell blocks that run osc, by name.
func examples(t *testing.T) map[string]string {
	found := map[string]string{}
	for _, cmd := range commandsUnder(cli.Root()) {
		if cmd.Example != "" && cmd.Annotations[cli.ShortFor] == "" {
			found[cmd.CommandPath()] = cmd.Example
		}
	}
	runsOsc := regexp.MustCompile(`(?m)(^|[( ])osc [a-z-]`)
	for _, page := range append(must(filepath.Glob("../../docs/*.md")), "../../README.md") {
		for i, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
			if runsOsc.MatchString(block[1]) && !strings.HasPrefix(block[1], "# ~/") && !strings.Contains(block[1], "go test") && !strings.Contains(block[1], "make test") {
				found[fmt.Sprint(filepath.Base(page), " ", i+1)] = block[1]
			}
		}
	}
	return found
}

// reader sets up what the examples speak of: the cloud prod, the project web, and a few files and programs.
func reader(n *newcomer, t *testing.T, keyring *user) *user {
	u := newUser(t, n.keystone).with("OS_CLOUD=prod", "SHELL=/bin/true", "OSC_KEYRING=", keyring.env[len(keyring.env)-1], "OSC_PLUGIN_PATH=")
	u = u.with("PATH=" + u.path("bin") + ":" + binDir + ":/usr/bin:/bin")
	u.write(".config/openstack/clouds.yaml", "clouds:\n  prod:\n    auth: {auth_url: '"+u.url+"', username: "+n.name+", password: first-pw, project_name: web}\n")
	u.write("bin/terraform", "#!/bin/sh\nexec tfprobe\n")
	u.write("bin/pass", "#!/bin/sh\necho "+standin.Seed+"\n")
	u.write("db.tar", "data")
	u.write("work-openrc.sh", "export OS_AUTH_URL="+u.url+" OS_USERNAME="+n.name+" OS_PASSWORD=first-pw OS_PROJECT_NAME=web OS_REGION_NAME=RegionOne")
	t.Cleanup(u.stopAgent)
	check(t, os.Symlink(must(filepath.Abs("../../docs")), u.path("docs")))
	return u
}

// prepare makes what one example takes for granted.
var prepare = map[string]string{
	"/backups/":           "osc api object-store /backups -m PUT",
	"delete deploy-1":     "osc appcred create deploy-1 >/dev/null",
	"secret set password": "exec <<<first-pw",
}

func TestEveryExampleRuns(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	check(t, buildTfprobe())
	web := n.addProject("web")
	n.role(http.MethodPut, n.idOf("project", "beta"), "member")
	n.admin(http.MethodPut, "/projects/"+web+"/users/"+n.id+"/roles/"+n.admin(http.MethodPost, "/roles", `{"role":{"name":"load-balancer_member"}}`).field("role.id"), "")
	defer n.admin(http.MethodDelete, "/roles/"+n.idOf("role", "load-balancer_member"), "")
	keyring := n.withKeyring()
	for name, example := range examples(t) {
		t.Run(name, func(t *testing.T) {
			u, script := reader(n, t, keyring), "set -o pipefail\n"
			for word, line := range prepare {
				if strings.Contains(example, word) {
					script += line + "\n"
				}
			}
			for _, line := range lines(example) {
				if strings.HasSuffix(line, "| source") && !strings.Contains(line, "#") {
					line = "fish -c '" + line + "'"
				}
				script += line + "\n"
			}
			if strings.Contains(example, "appcred") || strings.Contains(script, "appcred") {
				defer u.sh(`osc appcred list -o json | jq -r '.[].id' | xargs -n 1 -r osc appcred delete`)
			}
			term := u.terminal("dumb", "bash", "-ec", script)
			if term.start(); strings.Contains(example, "--pick") || strings.Contains(example, "osc use  ") {
				term.answer("filter by", "web\r")
			}
			if strings.Contains(example, "config add") {
				term.answer("system keyring?", "n\r")
			}
			term.wait().ok()
		})
	}
}
