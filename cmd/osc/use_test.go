//go:build linux

package main_test

import (
	"net/http"
	"strings"
	"testing"
)

func TestUseMovesOnlyTheShellThatItIsTypedIn(t *testing.T) {
	admin := newToolUser(t).cloud("alice")
	beta, gamma := admin.scopeID("--os-project-name beta"), admin.scopeID("--os-project-name gamma")
	onEachShell(t, func(t *testing.T, u *user, name string) {
		u.write(ownClouds, "clouds:\n"+u.alicesCloud("a", inAlpha, "")+strings.ReplaceAll(u.alicesCloud("adm", inAlpha, ""), "alice", "dora"))
		cron := func(want string, env ...string) {
			t.Helper()
			u.with(env...).reaches("osc run -- tfprobe", want+" 127.0.0.1")
		}
		u.command(name, "-c", strings.Split(startUpFiles[name][1], ";")[0]+"; osc use a beta").start().wait().ok("and the default")
		cron("alice " + beta)
		cron("alice "+gamma, "OS_PROJECT_NAME=gamma")

		s := u.shell(name)
		s.prints("osc status", "have no project in this shell; `osc use`")
		s.prints("osc use -", "in no project before")
		s.prints("osc use adm gamma", "this shell is now cloud adm, project gamma")
		s.reaches("tfprobe", "dora "+gamma)
		s.has("osc use --clear 2>/dev/null", "  file")
		cron("alice " + beta)

		s.has("osc use - 2>/dev/null", "adm/gamma adm/gamma file")
		s.has("osc use beta 2>/dev/null", "adm/beta adm/beta file")
		s.has("osc use a/alpha@other 2>/dev/null", "a/alpha@other a/alpha@other file")
		s.prints("osc use -", "cloud adm, project beta")
		s.prints("osc use -", "cloud a, project alpha (other)")
		s.has("export OS_PROJECT_NAME=beta", "a/alpha@other  file")
		s.prints("osc token", "ignores OS_PROJECT_NAME")

		s.prints("osc use --default adm gamma", "this shell and the default")
		cron("dora " + gamma)
		s.run("osc use --default --clear")
		u.osc("token").exits(2, "no cloud is chosen")
	})
}

func TestUseKeepsARegionADomainOrTheSystem(t *testing.T) {
	onClients(newToolUser(t).cloud("alice"), func(t *testing.T, u *user) {
		t.Cleanup(u.stopAgent)
		after := func(args, command string) *result {
			return u.sh(`eval "$(osc use --print alice ` + args + `)"; ` + command)
		}
		calls := watchCalls(t)
		u.with("OS_REGION_NAME=RegionOne").sh(`eval "$(osc use --print alice beta --os-region-name RegionTwo)"; openstack image list; osc api image /images; tfprobe`).ok()
		equal(t, "the calls", calls(), "alice "+u.scopeID("--os-project-name beta")+" localhost")
		after("system:all", "openstack token issue -f value -c system").ok().prints("all")
		after("domain:Default", "openstack token issue -f value -c domain_id").ok().prints("default")
		for scope, want := range map[string]string{"--os-system-scope all": "system", "--os-domain-name Default": "domain"} {
			after(scope, "osc auth show -o json").ok().prints(`"` + want + `": {`)
			u.reaches(`eval "$(osc use --print alice `+scope+`)"; tfprobe; openstack image list`, "alice "+u.scopeID(scope)+" 127.0.0.1")
		}
		for _, tool := range []string{"openstack token issue", "tfprobe", "swift stat", "osc token"} {
			r := after("beta", `eval "$(osc use --print alice nothing)"; `+tool)
			equal(t, tool+" fails after a failed --print", r.code != 0, true)
		}
	})
}

func TestNamesAtAnInteractiveShell(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	for _, project := range []string{"web prod", "web test", "db:main", "db:copy"} {
		n.addProject(project)
	}
	n.role(http.MethodPut, newUser(t, lab(t)).scopeID("--os-project-domain-name other"), "member")
	onEachShell(t, func(t *testing.T, u *user, name string) {
		u.write(ownClouds, "clouds: {work: {auth: {auth_url: '"+u.url+"', username: "+n.name+", password: first-pw}}}")
		u.osc("auth projects").ok()
		s := u.shell(name)
		for typed, want := range map[string]string{
			`work web\ p`: "web prod", `work 'web t`: "web test", "work db:m": "db:main", "work/db:c": "db:copy", "work alpha@o": "alpha@other", "work/alpha@": "alpha@other",
		} {
			if name == "zsh" && strings.Contains(typed, "web") {
				s.run("autoload compinit; compinit -u")
			}
			s.run("osc use --clear")
			must(s.keyboard.WriteString("osc use " + typed + "\t\r"))
			equal(t, typed, s.run("printenv OSC_SESSION"), "work/"+want)
		}
		s.has("osc use work db:main --os-region-name RegionTwo 2>/dev/null; osc use alpha 2>/dev/null", "work/alpha@other work/alpha@other file")
		s.prints("osc config show", "RegionTwo")
		u.osc("use work alpha").exits(3, "another domain") // a script gets no such help
	})
}
