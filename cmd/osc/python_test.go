//go:build linux

package main_test

import (
	"os"
	"strings"
	"testing"
)

func TestWhatPythonStarts(t *testing.T) {
	owner := newToolUser(t).cloud("alice")
	starts := func(command string) string {
		return "osc run -- " + owner.write("job", "#!/usr/bin/env python3\nimport os, subprocess\nos.environ['OS_CLOUD'], os.environ['OS_AUTH_URL']\nsubprocess.run('"+command+"', shell=True, check=True)")
	}
	alpha, beta := "alice "+owner.scopeID("")+" 127.0.0.1", "alice "+owner.scopeID("--os-project-name beta")+" 127.0.0.1"
	onClients(owner, func(_ *testing.T, u *user) {
		u.reaches(starts("OS_PROJECT_NAME=beta openstack image list"), beta)
	})
	owner.reaches(starts("gophercloud images && cloudsparse"), alpha)
	owner.isRefused(starts("tfprobe tenant_name=beta"), "--env openrc")
	owner.reaches(starts("unset OS_CLOUD; tfprobe tenant_name=beta"), beta)
}

// openstacksdk reads no other variable beside OS_CLOUD.
func TestScriptThatSetsItsOwnVariables(t *testing.T) {
	owner := newToolUser(t).cloud("alice")
	inProject := func(name string) string { return "alice " + owner.scopeID("--os-project-name "+name) + " 127.0.0.1" }
	job := func(settings string) string {
		owner.write("settings.py", "import os\nos.environ.update("+settings+")")
		return sdk("connect()", "settings")
	}
	onClients(owner, func(_ *testing.T, u *user) {
		u.reaches("osc run -- "+job("OS_PROJECT_NAME='beta'"), inProject("beta"))
		u.isRefused("osc run -- "+job("OS_REGION_NAME='Nowhere'"), "Nowhere")
		u.isRefused("osc run -- "+job("OS_AUTH_URL='"+u.url+"', OS_USERNAME='dora', OS_PASSWORD='wrong'"), "HTTP 401")
	})
	beta := job("OS_PROJECT_NAME='beta'")
	owner.isRefused("osc run --each-project=alpha -- "+beta, "this command is limited to")
	owner.reaches("PYTHONPATH=/nowhere osc run -- "+strings.Replace(beta, " -c", " -E -c", 1), inProject("beta"))
}

func TestWhenPythonKeepsOSCloud(t *testing.T) {
	owner := newToolUser(t).cloud("alice").with("PYTHONDONTWRITEBYTECODE=1")
	show := owner.write("show", "#!/usr/bin/python3\nimport os, sys\nexec(sys.argv[1])\nprint(os.getenv('OS_CLOUD'))")
	const beta = `"os.environ['OS_PROJECT_NAME'] = 'beta'"`
	inChild := func(command string) string { return `"sys.exit(os.system('` + command + ` ./show pass'))"` }
	onClients(owner, func(t *testing.T, u *user) {
		for command, want := range map[string]string{
			"osc run -- ./show " + beta:                                       "None",
			"osc run --no-cache -- ./show " + beta:                            "None",
			"osc run -- ./show " + inChild("OS_PROJECT_NAME=beta"):            "None",
			"osc run -- ./show " + inChild("OS_PROJECT_NAME=alpha OS_TYPE=x"): "alice",
			"osc run -- ./show " + inChild("OS_USERNAME=dora OS_CLOUD=own"):   "own",
			"osc run -- ./show " + inChild("osc run --os-project-name beta"):  "alice",
			"osc run --env cloud -- ./show " + beta:                           "alice",

			"osc run -- ./show " + inChild("osc run --env cloud env OS_PROJECT_NAME=beta"):                        "alice",
			`osc run -- ./show "os.environ.update(OS_USERNAME='dora', OS_CLOUD='alice')"`:                         "alice",
			`osc run -- ./show "os.environ['OS_USERNAME'] = ''; del os.environ['OS_AUTH_URL']"`:                   "alice",
			`osc run -- ./show "os.environ['PYTHONPATH'] = ':'.join(sys.path)` + "\n" + inChild("OS_TOKEN=t")[1:]: "None",
		} {
			equal(t, command, u.sh(command).ok().quiet().stdout, want+"\n")
		}
	})
	owner.osc("run -- python3 -I", show, "pass").exits(0, "warning: Python with -E, -I or -S", "--env")
	owner.cloud("").osc("run --", show, "assert 'PYTHONPATH' not in os.environ").ok().quiet()
}

func TestPythonsHookDisturbsNothing(t *testing.T) {
	u := newToolUser(t).cloud("alice")
	u.write("own/sitecustomize.py", "name = 'own'")
	u.write("show", "#!/usr/bin/python3\nimport os, sys\nprint(os.environ['PYTHONPATH'], getattr(sys.modules.get('sitecustomize'), 'name', 'other'))")
	onClients(u, func(t *testing.T, u *user) {
		equal(t, "the user's own", u.sh("PYTHONPATH=own osc run ./show").ok().quiet().stdout, u.path(".osc/python")+":own own\n")
	})
	equal(t, "a relative cache", u.sh("OSC_CACHE_DIR=c osc run ./show").ok().quiet().stdout, u.path("c/python")+" other\n")
	u.sh("OSC_CACHE_DIR=a:b osc run ./show").exits(1, "PYTHONPATH cannot hold", "--env")
	u.sh("OSC_CACHE_DIR=off osc run --no-cache ./show && test ! -e off").ok()
	u.sh("OSC_CACHE_DIR=off osc run --no-cache osc run ./show && test ! -e off").ok()
	u.secure("alice: {osc: {cache: {auth: false}}}")
	u.sh("OSC_CACHE_DIR=off osc run ./show && test ! -e off").ok()
	u.secure()

	check(t, os.Chmod(u.path(".osc/python"), 0o777))
	if path := u.sh("osc run ./show").ok().stdout; strings.HasPrefix(path, u.home) {
		t.Errorf("Python runs code from a folder that others can write: %s", path)
	}
}
