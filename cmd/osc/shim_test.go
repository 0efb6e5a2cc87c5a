//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// withTools puts programs in ~/bin, which comes first on PATH. The provider stands for Terraform.
func (u *user) withTools(scripts map[string]string) *user {
	for name, script := range scripts {
		u.write("bin/"+name, "#!/bin/sh\n"+script+"\n")
	}
	u.t.Cleanup(u.stopAgent)
	return u.with("PATH=" + u.path("bin") + ":" + binDir + ":/usr/bin:/bin")
}

// afterUse runs a script as in a shell that has the line, and has chosen gamma.
func (u *user) afterUse(script string) *result {
	u.t.Helper()
	return u.sh(useGamma + script)
}

const useGamma = `eval "$(osc init bash)"; eval "$(osc use --print alice gamma)"; `

func TestEveryKnownToolEndsInTheRightProject(t *testing.T) {
	admin := newToolUser(t).cloud("alice")
	beta, gamma := admin.scopeID("--os-project-name beta"), admin.scopeID("--os-project-name gamma")
	alpha := admin.scopeID("")
	onEachShell(t, func(_ *testing.T, u *user, name string) {
		onClients(u, func(t *testing.T, u *user) {
			u = u.withTools(map[string]string{"terraform": `exec tfprobe "$@"`, "openshift-install": `cat "${OS_CLIENT_CONFIG_FILE:-$HOME/` + ownClouds + `}"`})
			u.write(ownClouds, "clouds:\n"+u.alicesCloud("a", inAlpha, "")+strings.Replace(u.alicesCloud("bare", inAlpha, ""), "alice, password: alice-pw", "dora", 1))
			u.write("rc", "export OS_AUTH_URL="+u.url+" OS_USERNAME=dora OS_PASSWORD=dora-pw OS_PROJECT_NAME=beta OS_USER_DOMAIN_NAME=Default OS_PROJECT_DOMAIN_NAME=Default\n")
			s := u.shell(name)
			s.run("osc use a gamma")
			s.reaches("terraform; swift stat; rclone lsd :swift,env_auth:", "alice "+gamma)
			s.reaches("terraform tenant_name=beta; sh -c 'terraform tenant_name=beta'; openstack --os-project-name beta image list", "alice "+beta)
			s.reaches("sh -c '. ./rc && terraform && openstack image list'", "dora "+beta)
			s.prints("openshift-install", "alice-pw", "and so not a/gamma")
			s.reaches("env OS_CLOUD=bare OS_PASSWORD=dora-pw sh -c 'terraform && openstack image list'", "dora "+alpha)

			// A virtualenv, and then direnv, put a folder with a tool of their own first.
			u.write("venv/bin/tofu", "#!/bin/sh\nexec tfprobe \"$@\"\n")
			u.write("site/.envrc", "PATH_add ../venv/bin\n")
			equal(t, "a shim for a tool that is not there", s.run("command -v tofu"), "")
			s.run("direnv allow site; cd site")
			s.reaches("tofu tenant_name=beta", "alice "+beta)
			s.run("cd ..")
			equal(t, "a shim for a tool that has gone", s.run("command -v tofu"), "")
			s.reaches(`export PATH="$HOME/venv/bin:`+map[bool]string{true: `"(string join : $PATH)"`, false: "$PATH"}[name == "fish"]+`"; tofu tenant_name=beta`, "alice "+beta)

			s.run("osc agent stop") // as on another machine
			s.reaches("terraform", "alice "+gamma)
		})
	})
}

func TestTerraformKeepsOSCloudWhereItsFilesNameClouds(t *testing.T) {
	u := newToolUser(t).withTools(map[string]string{"terraform": `exec tfprobe "$@"`})
	u.addClouds(u.alicesCloud("far", "project_name: beta, project_domain_name: Default", "region_name: RegionTwo,"), u.alicesCloud("near", inAlpha, "region_name: RegionOne,"))
	const use = `eval "$(osc init bash)"; eval "$(osc use --print near gamma)"; `
	far := "alice " + u.scopeID("--os-cloud far") + " localhost"
	u.sh(use+"terraform cloud=far").exits(1, "osc run --env cloud")
	u.reaches(use+"osc run --env cloud -- terraform cloud=far", far)
	u.reaches(use+"OS_CLOUD=near terraform cloud=far", far)
	u.write("main.tf", `provider "openstack" { cloud = "far" }`)
	u.reaches(use+"terraform cloud=far", far)
}

func TestAnsibleThroughItsShim(t *testing.T) {
	u := newToolUser(t).newClients().withTools(nil)
	u.write("plain.yml", "- {hosts: localhost, gather_facts: false, tasks: [openstack.cloud.image_info: {}]}")
	u.write("own.yml", "- {hosts: localhost, gather_facts: false, tasks: [openstack.cloud.image_info: {auth: {project_name: beta}}]}")
	u.reaches(useGamma+"command -v ansible-playbook | grep -q shims; ansible-playbook plain.yml", "alice "+u.scopeID("--os-cloud alice/gamma")+" 127.0.0.1")
	u.reaches(useGamma+"ansible-playbook own.yml", "alice "+u.scopeID("--os-cloud alice/beta")+" 127.0.0.1")
}

func TestToolAsksForTheCodeOnceTheLoginHasEnded(t *testing.T) {
	onClients(newToolUser(t).withTools(map[string]string{"terraform": `exec tfprobe "$@"`}), func(t *testing.T, u *user) {
		const use = `eval "$(osc init bash)"; eval "$(osc use --print mia gamma --os-passcode $CODE)"; osc logout >/dev/null 2>&1; `
		atTerminal := func(kind, script string) *terminal {
			term := u.with("CODE="+passcode()).terminal(kind, u.inClients("bash", "-c", use+script)...)
			term.start()
			return term
		}
		gamma := u.scopeID("--os-cloud alice/gamma")
		atTerminal("xterm", "openstack token issue -f value -c project_id").answer("TOTP passcode for mia", passcode()+"\r").wait().ok().prints(gamma)
		atTerminal("dumb", "terraform").answer("TOTP passcode for mia", passcode()+"\r").wait().ok()

		term := atTerminal("dumb", "set -m; terraform & wait $!")
		term.wait().exits(1, "osc --os-cloud mia auth login")
		equal(t, "a question from the background", strings.Contains(term.screen.String(), "TOTP"), false)

		term = atTerminal("dumb", "terraform; echo went on").answer("TOTP", "\x03")
		equal(t, "Ctrl-C ends the script", term.wait().hides("went on").code, -1)
		equal(t, "echo is back", term.echoes(), true)
	})
}

func TestShimIsTheToolInAllButItsLogin(t *testing.T) {
	u := newUser(t, standIn(t)).withTools(map[string]string{
		"terraform":  `printf '[%s]' "$@"; cat; cat <&3; echo "$OS_PROJECT_NAME" >&2; exit 7`,
		"tofu":       `kill -TERM $$`,
		"packer":     `trap 'echo caught; exit 9' TERM; echo ready; while :; do sleep 0.01; done`,
		"terragrunt": `exec $(which -a terragrunt | grep -v "$HOME/bin" | grep . || echo echo alone)`,
		"rclone":     `echo "$OS_CLOUD,$OS_PROJECT_NAME,$OS_USERNAME,${OS_CLIENT_CONFIG_FILE##*/}"`,
	})
	lazy := u.with(lines(u.afterUse("osc logout >/dev/null 2>&1; env | grep '^OS\\|^PATH'").ok().stdout)...)
	lazy.sh(`echo in | terraform fmt 'a b' '' 3< <(echo three)`).exits(7, "gamma").prints("[fmt][a b][]in\nthree").sent()
	lazy.sh("terragrunt").ok().prints("alone") // a wrapper that looks for the next of its name

	killed := lazy.command("sh", "-c", "exec tofu").start()
	killed.wait()
	equal(t, "its end", killed.ProcessState.Sys().(syscall.WaitStatus).Signal(), syscall.SIGTERM)
	running := lazy.command("sh", "-c", "exec packer").start()
	running.stdout.await(t, "ready")
	check(t, running.Process.Signal(syscall.SIGTERM))
	running.wait().exits(9).prints("caught")

	u.write("site/clouds.yaml", u.clouds)
	for script, want := range map[string]string{
		"rclone":                                  ",gamma,alice,clouds.yaml",
		"OS_PROJECT_NAME=beta rclone":             ",beta,alice,clouds.yaml",
		"OS_AUTH_URL=x OS_USERNAME=dora rclone":   ",,dora,use-",
		"cd site; rclone":                         ",,,\n",
		"OS_CLIENT_CONFIG_FILE=other.yaml rclone": ",,,other.yaml",
		"OS_CLOUD= OS_USERNAME=own rclone":        ",,own,clouds.yaml",
		"OSC_SHIMS=off rclone":                    "alice/gamma,,,use-",
	} {
		equal(t, script, strings.HasPrefix(lazy.sh(script).ok().quiet().sent().stdout, want), true)
	}
	lazy.osc("doctor").prints("terraform starts " + u.path("bin/terraform"))
	u.with("OSC_SHIMS=off").afterUse("command -v terraform").ok().prints(u.path("bin/terraform"))

	u.write(ownClouds, "clouds:\n  alice: {broken")
	lazy.sh("rclone").ok("warning", "clouds.yaml:1: bad syntax").prints("osc-use-failed,")
}

func TestCloudsThatOscCannotLogInTo(t *testing.T) {
	u := newToolUser(t).withTools(nil)
	u.addClouds(
		"  none: {auth_type: none, auth: {endpoint: 'http://127.0.0.1:25200'}}\n", "  typo: {auth: {auth_url: 'k.test'}}\n",
		"  basic: {auth_type: http_basic, auth: {endpoint: 'http://127.0.0.1:25200', username: u, password: PLANTED}}\n", "  vendor: {profile: switchengines}\n")
	python := func(code string) string { return `/usr/bin/python3 -c "import openstack; ` + code + `"` }
	onClients(u, func(_ *testing.T, u *user) {
		u.afterUse(python("print(openstack.connect(cloud='none').session.get_endpoint())")).ok().prints("25200")
		u.afterUse(python("print(openstack.connect(cloud='vendor').config.config['image_format'])")).ok().prints("raw")
		u.afterUse(python("openstack.connect(cloud='basic').authorize()")).exits(1, "cannot be used through osc", "no Keystone")
		u.afterUse(python("openstack.connect(cloud='typo').authorize()")).exits(1, "clouds.yaml:", "lacks https://")
		u.afterUse("openstack --os-cloud basic configuration show --unmask").ok().prints("PLANTED")
	})
	u.sh("! grep -r PLANTED .osc").ok()
}

func TestPythonThatCannotReadOurFileFails(t *testing.T) {
	u := newToolUser(t)
	u = u.with("OS_CLIENT_CONFIG_FILE=", "OS_CLOUD=alice")
	u.write("late.py", "import os, openstack\nos.remove(os.environ.get('OS_CLIENT_CONFIG_FILE'))\nlist(openstack.connect().image.images())\n")
	onClients(u, func(_ *testing.T, u *user) {
		for _, shape := range []string{"", "--env cloud"} {
			u.isRefused("osc --os-project-name beta run "+shape+" -- /usr/bin/python3 late.py", "alice/beta was not found")
		}
	})
	beta := "alice " + u.scopeID("--os-project-name beta") + " 127.0.0.1"
	r, calls := u.witness("osc --os-project-name beta run --env cloud -- sh -c 'tfprobe; openstack --os-cloud alice image list'")
	r.ok("two names")
	equal(t, "the calls", calls, beta)
}

func TestShellFromARunThatHasEnded(t *testing.T) {
	u := newUser(t, standIn(t)).withTools(nil)
	dead := u.with("OS_CLOUD=").with(lines(u.osc("--os-project-name beta run -- env").ok().stdout)...)
	dead.osc("doctor").exits(1).prints("run` that has ended")
	dead.sh(`eval "$(osc init bash)"; env`).ok("has ended").prints(u.path(agentFile)).hides("OS_AUTH_URL=", "OS_PASSWORD=", "OSC_ORIGIN=", "OSC_SESSION=")
	u.osc("run -- osc doctor").ok().hides("has ended")
}

func TestAgentFollowsAMachinesNewName(t *testing.T) {
	u := newUser(t, lab(t))
	u.write("renamed", "#!/bin/bash -e\nhostname before\nosc agent start >/dev/null\nhostname after\n"+
		"pid=$(osc agent status -o json | jq .pid); osc agent stop; timeout 20 tail --pid=$pid -s 0.01 -f /dev/null")
	u.sh("unshare -u ./renamed").ok().quiet()
}

func TestAgentFollowsANewAuthority(t *testing.T) {
	u := newUser(t, lab(t))
	u.write("ca.pem", "not yet")
	u.secure("alice: {cacert: " + u.path("ca.pem") + ", auth: {auth_url: 'https://localhost:25443'}}")
	c := u.withAgent().agentsCloud("alice")
	u.post(c["auth_url"], passwordOf("alice", c["password"]), "", http.StatusServiceUnavailable)
	u.write("ca.pem", read(t, filepath.Join(labDir, "ca.crt")))
	u.osc("agent status").ok()
	u.post(c["auth_url"], passwordOf("alice", c["password"]), "", http.StatusCreated)
}

func TestFilesThatWouldSwellAHandOff(t *testing.T) {
	u := newUser(t, standIn(t))
	laughs := "l0: &l0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 5 {
		laughs += fmt.Sprintf("l%d: &l%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*l%d,", i), 9)[:9*4-1])
	}
	u.write(ownClouds, strings.Replace(laughs, "*l4,*l4,*l4,*l4,", "", 1)+u.clouds+"  large: {networks: *l5, auth: *user}\n")
	size := u.osc("run -- sh -c", `wc -c <"$OS_CLIENT_CONFIG_FILE"`).ok("aliases expand").line()
	equal(t, "digits in the file's size", len(strings.TrimSpace(size)), 4)

	regions := make([]string, 2000)
	for i := range regions {
		regions[i] = fmt.Sprint("r", i)
	}
	u.write(ownClouds, u.clouds+u.alicesCloud("wide", inAlpha, "regions: ["+strings.Join(regions, ",")+"],"))
	u.osc("run -- true").ok()
	u.cloud("wide").osc("run -- true").exits(2, "2000 regions")
}
