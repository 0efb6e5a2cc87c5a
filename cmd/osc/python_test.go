//go:build linux

package main_test

import (
	"os"
	"strings"
	"testing"
)

func TestWhatPythonStarts(t *testing.T) {
	owner := newToolUser(t).cloud("alice")
	job := owner.write("job", "#!/usr/bin/env python3\nimport os, sys\nos.environ['OS_CLOUD'], os.environ['OS_AUTH_URL']\nsys.exit(os.system(sys.argv[1]) != 0)")
	starts := func(command string) string { return "osc run -- " + job + " '" + command + "'" }
	alpha, beta := "alice "+owner.scopeID("")+" 127.0.0.1", "alice "+owner.scopeID("--os-project-name beta")+" 127.0.0.1"
	onClients(owner, func(_ *testing.T, u *user) {
		u.reaches(starts("OS_PROJECT_NAME=beta openstack image list"), beta)
		u.reaches(starts("OS_PROJECT_NAME=beta PYTHONPATH=/nowhere "+sdk("connect()")), beta)
	})
	owner.reaches(starts("gophercloud images && OS_CLOUD=alice cloudsparse && tfprobe cloud=alice"), alpha)
	owner.reaches(starts("tfprobe tenant_name=beta"), beta)
	owner.reaches("osc exec -- "+job+" 'tfprobe cloud=alice'", alpha)
	owner.reaches(starts("OS_PROJECT_NAME=beta tfprobe cloud=alice"), alpha)

	owner.write("as-text.py", "import os\nos.execvp('env', ['env', '-i', *map('='.join, os.environ.items()), 'tfprobe', 'tenant_name=beta'])")
	owner.reaches("osc run -- python3 as-text.py", beta)
	owner.write("ansible-playbook", "#!/bin/sh\nexec tfprobe tenant_name=beta")
	owner.reaches("osc run -- ./ansible-playbook", beta)
}

func TestACallsOwnLoginWins(t *testing.T) {
	owner := newToolUser(t).cloud("alice")
	owner.secure("alice: {auth: {auth_url: URL}}") // for which gophercloud's entry has a user id
	login := "auth_url='" + owner.url + "', username='dora', password='dora-pw', project_name='beta', user_domain_name='Default'"
	flags := " --os-auth-url " + owner.url + " --os-username dora --os-password dora-pw --os-project-name beta --os-user-domain-name Default"
	dora := "dora " + owner.scopeID("--os-project-name beta") + " 127.0.0.1"
	onClients(owner, func(_ *testing.T, u *user) {
		for _, command := range []string{
			"osc run -- " + sdk("connect("+login+")"),
			"osc exec -- " + sdk("connect(auth=dict("+login+"))"),
			"osc run -- openstack" + flags + " image list",
			`osc run -- python3 -c "import os; exit(os.system('openstack` + flags + ` image list') != 0)"`,
		} {
			u.reaches(command, dora)
			u.isRefused(strings.Replace(command, "Default", "Nowhere", 1), "HTTP 401")
		}
		u.reaches("osc exec -- "+sdk("connect(auth_type='v3token', token=openstack.connect().auth_token)"), "alice "+owner.scopeID("")+" 127.0.0.1")
	})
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
		u.isRefused("osc run -- "+job("OS_IMAGE_INTERFACE='nowhere'"), "nowhere")
		u.isRefused("osc run -- "+job("OS_REGION_NAME='Nowhere'"), "Nowhere")
		u.isRefused("osc run -- "+job("OS_AUTH_URL='"+u.url+"', OS_USERNAME='dora', OS_PASSWORD='wrong'"), "HTTP 401")
	})
	beta := job("OS_PROJECT_NAME='beta'")
	owner.isRefused("osc run --each-project=alpha -- "+beta, "this command is limited to")
	owner.reaches("PYTHONPATH=/nowhere osc run -- "+strings.Replace(beta, " -c", " -E -c", 1), inProject("beta"))
}

func TestWhenPythonHasOSCloud(t *testing.T) {
	owner := newToolUser(t).cloud("alice").with("PYTHONDONTWRITEBYTECODE=1")
	show := owner.write("show", `#!/usr/bin/python3
import os, subprocess, sys
env = os.environ
def start(command): sys.exit(os.system(command))
exec(sys.argv[1])
assert os.getenv("OS_CLOUD") == (env["OS_CLOUD"] if "OS_CLOUD" in env else None)
print(os.getenv("OS_CLOUD"))`)
	owner.write("inherited", "#!/bin/sh\necho ${OS_CLOUD-None}")
	onClients(owner, func(t *testing.T, u *user) {
		for code, want := range map[string]string{
			"pass":                             "alice",
			"env['OS_PROJECT_NAME'] = 'alpha'": "alice",
			"env['OS_PROJECT_NAME'] = 'beta'":  "None",
			"del env['OS_AUTH_URL']":           "None",
			"del env['OS_CLOUD']":              "None",

			"env['OS_CLOUD'] = 'own'; del env['OS_CLOUD']":                              "None",
			"saved = env.pop('OS_CLOUD'); env['OS_CLOUD'] = saved":                      "alice",
			"saved = env['OS_CLOUD']; env['OS_CLOUD'] = 'own'; env['OS_CLOUD'] = saved": "alice",
			"saved = dict(env); env.clear(); env.update(saved)":                         "alice",
			"saved = dict(env); env.clear(); env.update(saved, OS_USERNAME='tom')":      "None",
			"env.update(OS_USERNAME='dora', OS_CLOUD='alice')":                          "alice",
			"[env.pop(name) for name in list(env) if name.startswith('OS_')]":           "None",

			"start('./show pass')":                                      "alice",
			"start('OS_PROJECT_NAME=beta ./show pass')":                 "None",
			"start('OS_PROJECT_NAME=beta OS_CLOUD=alice ./show pass')":  "alice",
			"start('osc run --os-project-name beta ./show pass')":       "alice/beta",
			"start('osc run --env openrc ./show pass')":                 "None",
			"env['PYTHONPATH'] = ':'.join(sys.path); start('./show 0')": "alice",

			"start('./inherited')": "None",
			"sys.exit(subprocess.call('./inherited', env=env.copy()))":                  "None",
			"sys.exit(subprocess.call('./inherited', env=dict(env, OS_CLOUD='alice')))": "alice",
			"env['OS_CLOUD'] = env.pop('OS_CLOUD'); start('./inherited')":               "None",
		} {
			equal(t, code, u.sh(`osc run -- ./show "`+code+`"`).ok().quiet().stdout, want+"\n")
		}
	})
	const beta = `"env['OS_PROJECT_NAME'] = 'beta'"`
	owner.write("python", "#!/bin/sh\neval \"$1\"")
	for command, want := range map[string]string{
		"osc run --no-cache -- ./show " + beta:  "None",
		"osc run --env cloud -- ./show " + beta: "alice",

		"osc run ./python './inherited; ./show pass'":                       "None\nalice",
		"osc run ./python 'OS_CLOUD=own ./show pass'":                       "own",
		"osc run ./python 'osc run --env cloud env OS_TOKEN=t ./show pass'": "alice",
		// pipx starts Ansible so.
		`cp show ansible && sed -i '1s/$/ -E/' ansible && osc run ./ansible "start('./inherited; ./show pass')"`: "None\nalice",
	} {
		equal(t, command, owner.sh(command).ok().quiet().stdout, want+"\n")
	}
	owner.osc("run -- python3 -I", show, "assert 'OS_CLOUD' not in env").exits(0, "warning: Python with -E, -I or -S", "--env")
	owner.cloud("").osc("run --", show, "assert 'PYTHONPATH' not in env").ok().quiet()
	owner.with("TMPDIR=/proc/none").osc("run --", show, "assert 'OS_CLOUD' not in env").ok("only variables")

	// Some Pythons have one object for each text of one letter.
	owner.addClouds(owner.alicesCloud("a", "project_name: alpha, project_domain_name: Default", ""))
	equal(t, "cloud a", owner.cloud("a").newClients().osc("run --", show, "env.update(OS_USERNAME='dora', OS_CLOUD='a')").ok().stdout, "a\n")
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
