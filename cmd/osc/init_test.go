//go:build linux

package main_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var startUpFiles = map[string][2]string{
	"bash": {".bashrc", `eval "$(osc init bash)"; eval "$(direnv hook bash)"`},
	"zsh":  {".zshrc", `eval "$(osc init zsh)"; eval "$(direnv hook zsh)"`},
	"fish": {".config/fish/config.fish", "osc init fish | source; direnv hook fish | source"},
}

// A shell is an interactive one, in a terminal, that has the line in its start-up file.
type shell struct {
	*terminal
	name string
	runs int
}

func (u *user) shell(name string) *shell {
	u.write(startUpFiles[name][0], startUpFiles[name][1]+"\n")
	u.write(".local/share/fish/generated_completions/none", "") // or fish would start a program to make them
	u.t.Cleanup(u.stopAgent)
	s := &shell{terminal: u.terminal("dumb", u.inClients(name, "-i")...), name: name}
	s.Stdout, s.Stderr = s.tty, s.tty
	s.start()
	u.t.Cleanup(func() { _, _ = s.Process.Kill(), s.Wait() })
	return s
}

// run types a line, and returns what it printed.
func (s *shell) run(line string) string {
	s.u.t.Helper()
	s.runs++
	out := s.u.path(fmt.Sprintf("out-%d-%d", s.Process.Pid, s.runs))
	group := map[bool]string{true: "begin; %s; end", false: "{ %s; }"}[s.name == "fish"]
	must(fmt.Fprintf(s.keyboard, group+" >%s.new 2>&1; mv %[2]s.new %[2]s\r", line, out))
	if !eventually(func() bool { _, err := os.Stat(out); return err == nil }) {
		s.u.t.Fatalf("%s never ended; screen: %s", line, s.screen.String())
	}
	return strings.TrimSpace(read(s.u.t, out))
}

func (s *shell) prints(line string, texts ...string) {
	s.u.t.Helper()
	got := s.run(line)
	for _, text := range texts {
		if !strings.Contains(got, text) {
			s.u.t.Fatalf("%s: want %q, got %s", line, text, got)
		}
	}
}

// has checks OS_CLOUD, OSC_SESSION, and whether tools are given a generated file.
func (s *shell) has(before, want string) {
	s.u.t.Helper()
	equal(s.u.t, "after "+before, s.run(before+`; sh -c 'echo "[$OS_CLOUD $OSC_SESSION ${OS_CLIENT_CONFIG_FILE:+file}]"'`), "["+want+"]")
}

func (s *shell) reaches(line, want string) {
	s.u.t.Helper()
	calls := watchCalls(s.u.t)
	output := s.run(line)
	equal(s.u.t, line+": "+output, calls(), want+" 127.0.0.1")
}

func onEachShell(t *testing.T, test func(t *testing.T, u *user, name string)) {
	for name := range startUpFiles {
		t.Run(name, func(t *testing.T) { test(t, emptyHome(t, lab(t)).with("LANG=C.UTF-8"), name) })
	}
}

func TestFromAnEmptyHomeToEveryToolInTheChosenProject(t *testing.T) {
	admin := newUser(t, lab(t))
	check(t, buildTfprobe())
	alpha, beta, gamma := "mia "+admin.scopeID(""), "mia "+admin.scopeID("--os-project-name beta"), "mia "+admin.scopeID("--os-project-name gamma")
	abroad := "mia " + admin.scopeID("--os-project-domain-name other")
	onEachShell(t, func(t *testing.T, u *user, name string) {
		u = u.newClients()
		u.horizonOpenrc("mia")
		u.write("site.yml", "- {hosts: localhost, gather_facts: false, tasks: [openstack.cloud.image_info: {}]}")
		first, second := u.shell(name), u.shell(name)
		first.has("true", "  file")
		must(first.keyboard.WriteString("osc config add work --from-openrc alpha-openrc.sh\r"))
		first.answer("Password for mia", "mia-pw\r").answer("TOTP passcode", passcode()+"\r").screen.await(t, "osc use work")
		equal(t, "it warns", strings.Contains(first.screen.String(), "warning"), false)
		first.has("osc use work beta 2>/dev/null", "work/beta work/beta file")
		second.has("true", "  file")
		equal(t, "the other shell's file has the choice", second.run("grep -c work/beta $OS_CLIENT_CONFIG_FILE"), "0")
		second.has("osc use work/gamma 2>/dev/null", "work/gamma work/gamma file")
		first.reaches("openstack server list; tfprobe; ansible-playbook site.yml; osc api image /images; osc run tfprobe", beta)
		first.reaches("tfprobe cloud=work; osc run tfprobe cloud=work", alpha)
		second.reaches("tfprobe; cloudsparse", gamma)

		third := u.shell(name)
		u.write("site/.envrc", `eval "$(osc use --print work alpha --os-project-domain-name other)"`)
		third.run("direnv allow site; cd site")
		third.has("true", "work/alpha@other work/alpha@other file")
		third.reaches("tfprobe; cloudsparse; osc api image /images", abroad)
		third.run("cd ..")
		third.has("true", "  file")
		first.reaches("tfprobe", beta)
	})
}

func TestShellStepsAside(t *testing.T) {
	onEachShell(t, func(_ *testing.T, u *user, name string) {
		u.write(ownClouds, "clouds:\n"+strings.Replace(u.alicesCloud("work", inAlpha, ""), "password: alice-pw,", "", 1))
		u.secure("work: {auth: {password: alice-pw}}")
		u.write("local/clouds.yaml", "clouds:\n"+strings.Replace(u.alicesCloud("work", "project_name: gamma, project_domain_name: Default", ""), "password: alice-pw,", "", 1))
		u.write("openrc", "export OS_AUTH_URL="+u.url+" OS_USERNAME=dora OS_PASSWORD=dora-pw\n")
		const chosen = "work/beta work/beta file"
		beta, gamma := "alice "+u.scopeID("--os-project-name beta"), "alice "+u.scopeID("--os-project-name gamma")
		s := u.shell(name)
		s.has("source ./openrc; osc use work beta 2>/dev/null", chosen)
		s.reaches("openstack image list", beta)
		s.has(name+" -ic 'printenv OS_CLOUD' 2>/dev/null | grep -q work/beta || echo lost", chosen)

		s.has("cd local", "  ")
		s.reaches("openstack --os-cloud work image list; osc --os-cloud work api image /images", gamma)
		s.prints("osc use work beta", "but the agent serves")
		s.has("cd ..", chosen)
		s.prints("sh -c 'cd local; osc auth show; osc status'", "warning: osc reads", "Agent      osc reads")
		s.reaches("env OS_CLIENT_CONFIG_FILE=local/clouds.yaml openstack --os-cloud work image list", gamma)

		s.has("source ./openrc", "  file")
		s.prints("osc auth show", "dora")
		s.has("osc use work alpha 2>/dev/null", "work work/alpha file")
		s.has("export OS_CLOUD=other", "other  file")
		s.has("osc use work beta 2>/dev/null; osc use work nothing 2>/dev/null && echo success", chosen)
		s.prints("osc run --env cloud -- "+name+" -ic 'printenv OS_CLIENT_CONFIG_FILE'", "/osc-")

		s.run("rm -r .osc")
		s.prints("osc doctor", "fail  agent")
		s.prints("osc login", "started again")
		s.reaches("openstack image list", beta)
		s.has("osc use --clear", "  file")
	})
}

func TestShellCompletes(t *testing.T) {
	onEachShell(t, func(t *testing.T, u *user, name string) {
		u.write(ownClouds, "clouds:\n"+u.alicesCloud("work", inAlpha, ""))
		u.token("--os-project-name", "gamma")
		u.osc("auth projects").ok()
		s := u.shell(name)
		complete := func() {
			for _, typed := range []string{"osc use wo\tga\t", "osc use work/ga\t"} {
				s.run("osc use --clear")
				before := len(u.requests())
				must(s.keyboard.WriteString(typed + "\r"))
				s.has("true", "work/gamma work/gamma file")
				equal(t, "requests", len(u.requests()), before)
			}
		}
		if complete(); name == "zsh" {
			s.run("autoload compinit; compinit -u")
			complete()
		}
	})
}

func TestPromptStartsNoProcess(t *testing.T) {
	onEachShell(t, func(t *testing.T, u *user, name string) {
		u.write(ownClouds, "clouds:\n"+u.alicesCloud("work", inAlpha, ""))
		t.Cleanup(u.stopAgent)
		u.osc("agent start").ok()
		line, _, _ := strings.Cut(startUpFiles[name][1], ";")
		script := line + "; osc use work beta; echo BEGIN; _osc_follow; cd /; _osc_follow; echo END"
		u.command("strace", "-o", "trace", "-e", "trace=process,write", name, "-c", script).start().wait().ok()
		_, traced, _ := strings.Cut(read(t, u.path("trace")), `"BEGIN\n"`)
		traced, _, ended := strings.Cut(traced, `"END\n"`)
		equal(t, "calls between the two marks: "+traced, ended && !strings.Contains(traced, "fork") && !strings.Contains(traced, "SIGCHLD"), true)
	})
}

func TestLineOutlastsABrokenFileAndAFailedAgent(t *testing.T) {
	const line = `eval "$(osc init bash)"; echo "[${OS_CLIENT_CONFIG_FILE-}]"`
	u := emptyHome(t, standIn(t))
	t.Cleanup(u.stopAgent)
	served := "[" + u.path(agentFile) + "]"
	u.write(ownClouds, "clouds: {broken")
	u.sh(line).ok("clouds.yaml:1").prints(served)
	u.write(ownClouds, u.clouds)
	u.sh(line+"; osc use alice beta; printenv OS_CLOUD").ok().prints(served, "alice/beta")
	u.with("OSC_CACHE_DIR=/proc/none").sh(line).ok("warning").prints("[]")
}

func TestInitOnOtherMachines(t *testing.T) {
	u := newUser(t, lab(t))
	t.Cleanup(u.stopAgent)
	u.sh("strace -f -o /dev/null -e inject=flock:error=ENOLCK osc init bash").ok("needs file locks").prints("_osc_follow")
	first := u.withAgent().agentPID()
	u.write("second", "#!/bin/bash -e\nhostname second\n"+`eval "$(osc init bash)"; osc agent status; osc agent stop`)
	u.sh("unshare -u ./second").ok().quiet().prints("agent-second/clouds.yaml")
	equal(t, "the first machine's agent", u.agentPID(), first)
}

func TestLoginEndsTheAgentsRefusal(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	u := n.withAgent()
	c := u.agentsCloud("new")
	login := passwordOf(n.name, c["password"])
	n.change(`"enabled":false`)
	u.post(c["auth_url"], login, "", 401)
	n.change(`"enabled":true`)
	u.osc("login").ok()
	u.osc("cache purge --all").ok()
	u.post(c["auth_url"], login, "", 201)
}

func TestReleasedAgentIsReplaced(t *testing.T) {
	needRelease(t)
	u := newUser(t, standIn(t))
	t.Cleanup(u.stopAgent)
	u.command(filepath.Join(binDir, "osc-released"), "agent", "start").start().wait().ok()
	old, c := u.agentPID(), u.agentsCloud("alice")
	u.osc("agent start").ok()
	equal(t, "it is another process", u.agentPID() != old, true)
	equal(t, "its version", u.osc("agent status -o json").ok().field("version"), u.osc("version -o json").ok().field("version"))
	u.post(c["auth_url"], passwordOf("alice", c["password"]), "", 201)
}
