//go:build linux

package main_test

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"gopkg.in/yaml.v3"
)

const agentFile = ".osc/agent/clouds.yaml"

// stopAgent works in a cleanup too, when the test's context has ended.
func (u *user) stopAgent() {
	stop := exec.Command(filepath.Join(binDir, "osc"), "agent", "stop") //nolint:noctx // see above
	stop.Env = u.env
	check(u.t, stop.Run())
}

// withAgent starts one from a shell that then ends, and returns a user who has only what it printed.
func (u *user) withAgent() *user {
	u.t.Cleanup(u.stopAgent)
	printed := u.sh(`before=$(env); eval "$(osc agent start)"; env | grep -vxF "$before"`).ok().quiet()
	return u.with(lines(printed.stdout)...)
}

func (u *user) agentPID() int {
	var status struct{ PID int }
	check(u.t, json.Unmarshal([]byte(u.osc("agent status -o json").ok().stdout), &status))
	return status.PID
}

// agentsCloud returns the login that tools are given for a cloud.
func (u *user) agentsCloud(name string) map[string]string {
	var file struct {
		Clouds map[string]struct{ Auth map[string]string }
	}
	check(u.t, yaml.Unmarshal([]byte(read(u.t, u.path(agentFile))), &file))
	return file.Clouds[name].Auth
}

func TestToolsRunUnwrappedWithTheAgent(t *testing.T) {
	u := newToolUser(t).withAgent()
	for cloud, name := range map[string]string{"mia": "mia", "sso": "sam"} {
		u.sh("tfprobe cloud="+cloud).exits(1, "osc --os-cloud "+cloud+" auth login")
		if cloud == "sso" {
			u.signInToSSO()
		} else {
			u.osc("--os-cloud mia login --os-passcode " + passcode()).ok()
		}
		for _, script := range []string{"tfprobe cloud=" + cloud, "openstack --os-cloud " + cloud + " server list"} {
			r, calls := u.witness(script)
			r.ok()
			equal(t, script, calls, name+" "+u.cloud(cloud).scopeID("")+" 127.0.0.1")
		}
	}
}

func TestAgentFollowsEdits(t *testing.T) {
	plain := emptyHome(t, standIn(t))
	u := plain.with("OS_PASSWORD=inherited-secret").withAgent().with("OS_PASSWORD=")
	equal(t, "the agent inherits a secret", strings.Contains(read(t, "/proc/"+strconv.Itoa(u.agentPID())+"/environ"), "inherited-secret"), false)
	edit := func(project string) map[string]string {
		u.write(ownClouds, "clouds: {c: {auth: {auth_url: '"+u.url+"', username: alice, password: alice-pw, project_name: "+project+"}}}")
		equal(t, "the edit is served", eventually(func() bool { return u.agentsCloud("c")["project_name"] == project }), true)
		return u.agentsCloud("c")
	}
	edit("alpha")
	c := edit("beta")
	equal(t, "the token", u.post(c["auth_url"], passwordOf("alice", c["password"]), "", 201).token, u.token())
	u.osc("config show").ok().prints(u.path(ownClouds)).hides(agentFile)
	equal(t, "a password in the file", strings.Contains(read(t, u.path(agentFile)), "alice-pw"), false)

	u.write(ownClouds, "clouds: {broken")
	u.osc("agent status").ok().prints("Problem", "clouds.yaml:1")
	u.post(c["auth_url"], passwordOf("alice", c["password"]), "", 201)
	u.write(ownClouds, "clouds: {c: {auth: {auth_url: 'http://127.0.0.1:1', username: alice}}}")
	u.osc("agent status").ok().hides("Problem")
	equal(t, "the old address, whose tools hold another server's tokens", u.get(c["auth_url"]), 404)
	edit("gamma")
	plain.with("OS_CLIENT_CONFIG_FILE="+u.write("other.yaml", "clouds: {}")).osc("agent start").exits(2, "other files")
	u.osc("agent stop").ok()
	u.osc("agent status").exits(1, "no agent is running")
	equal(t, "clouds left in the file", len(u.agentsCloud("c")), 0)
	u.osc("auth show").ok().prints("gamma")
}

func TestAgentFollowsALoginToAnotherUser(t *testing.T) {
	u := newUser(t, lab(t)).cloud("sso").withBrowser().withAgent()
	c := u.agentsCloud("sso")
	login := strings.Replace(passwordOf(c["username"], c["password"]), `"id":"default"`, `"name":"Default"`, 1)
	for i, name := range []string{"sam", "sue"} {
		term := u.atTerminal("xterm", "login --renew")
		signIn(t, u.opened(i+1), name, "Signed in")
		equal(t, "the token", term.wait().ok().line(), u.post(c["auth_url"], login, "", 201).token)
	}
}

func TestOneAgentAtATime(t *testing.T) {
	u := newUser(t, standIn(t))
	t.Cleanup(u.stopAgent)
	u.together(8, 0, "agent start")
	first, old := u.agentPID(), u.agentsCloud("alice")
	u.osc("agent serve").exits(1, "running already")
	u.sh("osc-without-race agent start").ok().prints(u.path(agentFile)).hides(old["password"]) // another build would replace it
	equal(t, "the process", u.agentPID(), first)
	var contact struct{ Address string }
	check(t, json.Unmarshal([]byte(read(t, u.path(".osc/agent/contact"))), &contact))
	resp, _ := u.call(http.MethodDelete, contact.Address, "")
	equal(t, "a stop with no secret", resp.StatusCode, 403)

	check(t, syscall.Kill(first, syscall.SIGKILL))
	equal(t, "status fails", eventually(func() bool { return u.osc("agent status").code == 1 }), true)
	u.osc("agent start").ok()
	c := u.agentsCloud("alice")
	u.post(c["auth_url"], passwordOf("alice", c["password"]), "", 201)
	u.osc("agent stop").ok()
	u.osc("agent start").ok()
	u.post(u.agentsCloud("alice")["auth_url"], passwordOf("alice", old["password"]), "", 401)
	u.osc("agent stop").ok()

	served := u.begin("agent serve")
	equal(t, "it answers", eventually(func() bool { return u.osc("agent status").code == 0 }), true)
	check(t, served.Process.Signal(syscall.SIGTERM))
	served.wait().ok()
}

func TestAgentEndsWithItsFolder(t *testing.T) {
	u := newUser(t, standIn(t))
	served := u.begin("agent serve")
	equal(t, "it answers", eventually(func() bool { return u.osc("agent status").code == 0 }), true)
	u = u.withAgent()
	check(t, os.RemoveAll(u.path(".osc")))
	served.wait().ok()
	u.osc("agent start").ok()
	u.token()
}

// The files in testdata/stored were written by osc, and must open in every later version.
func TestStoredRefreshTokenAndDefaultOpen(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("")
	check(t, os.CopyFS(u.path(".osc"), os.DirFS("../../testdata/stored/osc")))
	u.sh("chmod -R go= .osc").ok()
	config := u.write(ownClouds, read(t, "../../testdata/stored/clouds.yaml"))
	u.write(".config/osc/default.json", strings.ReplaceAll(read(t, "../../testdata/stored/default.json"), "CLOUDS", config))
	u.osc("status").ok().prints("Next step  refresh", "cloud stored, project beta")
	u.osc("agent status").exits(1, "no agent is running")
	u.with("OS_CLIENT_CONFIG_FILE=" + u.path(agentFile)).osc("config list").ok().prints("stored")
}
