//go:build unix

package toolenv

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/osc/osc/cmd/internal/environ"
)

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestInterpreter(t *testing.T) {
	for first, want := range map[string]string{
		"#!/usr/bin/python3 -s": "/usr/bin/python3", "#! /usr/bin/env python\r": "python", "#!/usr/bin/env -S A=1 python3 -u": "python3", "python": "", "#!": "",
	} {
		if got := Inspect([]string{write(t, filepath.Join(t.TempDir(), "s"), first+"\npython\n")}, nil).Interpreter; got != want {
			t.Errorf("%q: got %q, want %q", first, got, want)
		}
	}
}

func TestInventoryIsFoundWhereverAnsibleLooks(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, path := range []string{"hosts", "prod.openstack.yml", "dynamic/cloud/openstack.yaml", "static/group_vars/openstack.yml"} {
		write(t, path, "")
	}
	write(t, "ansible.cfg", "[defaults]\ninventory = hosts\n")
	write(t, "site/ansible.cfg", "[defaults]\ninventory = x, ../dynamic ; both\n")
	for line, want := range map[string]bool{
		"ansible all -i prod.openstack.yml": true, "ansible all -iprod.openstack.yml": true, "ansible-playbook -vi dynamic": true,
		"ansible-inventory -i hosts --inventory=dynamic": true, "ansible all --inventory-file dynamic": true,
		"ANSIBLE_INVENTORY=hosts,dynamic ansible all": true, "ANSIBLE_CONFIG=site ansible all": true, "ANSIBLE_CONFIG=site/ansible.cfg ansible all": true,
		"ansible all": false, "ansible all -i": false, "ansible all -i static": false, "ansible-playbook prod.openstack.yml": false,
		"ANSIBLE_INVENTORY=dynamic ansible all -i hosts": false, "sed -i dynamic": false,
	} {
		argv, env := strings.Fields(line), environ.Vars{}
		if strings.Contains(argv[0], "=") {
			argv, env = argv[1:], environ.Parse(argv[:1])
		}
		if Inspect(argv, env).HasInventory != want {
			t.Errorf("%s: want %v", line, want)
		}
	}
}

func TestAScriptsOwnVariablesAreSeen(t *testing.T) {
	type seen struct {
		variable   string
		passesAuth bool
	}
	const task = "- openstack.cloud.network:\n    name: n\n  environment:\n    OS_PROJECT_NAME: beta\n"
	for source, want := range map[string]seen{
		`os.environ["OS_PROJECT_NAME"] = "beta"`:                          {"OS_PROJECT_NAME", false},
		"os.environ.update(\n  OS_TENANT_ID=id)":                          {"OS_TENANT_ID", false},
		`os.environ.update({'A': 1, 'OS_AUTH_URL': u}); Session(auth=a)`:  {"OS_AUTH_URL", false},
		`os.environ['OS_USERNAME']=u; connect().connect_as_project(p)`:    {"OS_USERNAME", true},
		`os.environ['OS_USERNAME']=u; connect(region_name=r, auth=login)`: {"OS_USERNAME", true},
		task: {"OS_PROJECT_NAME", false},
		task + "- openstack.cloud.network:\n    auth:\n": {"OS_PROJECT_NAME", true},
		task + "- network: {name: n, auth: {}}":          {"OS_PROJECT_NAME", true},

		`if os.environ["OS_PROJECT_NAME"] == "beta": print("OS_USERNAME: ", os.environ['OS_USERNAME'])`: {},
		`auth: {auth_url: "{{ lookup('env', 'OS_AUTH_URL') }}"}`:                                        {},
		"shell: |\n  OS_PROJECT_NAME=beta openstack image list":                                         {},
		"vars: {CENTOS_USER_ID: 1, OS_FAMILY: debian, OS_REGION_NAME: r}":                               {},
	} {
		path := write(t, filepath.Join(t.TempDir(), "s"), "#!/usr/bin/python3\n"+source)
		for _, argv := range [][]string{{path}, {"python3", "-c", source}, {"ansible-playbook", "-v", path}} {
			if c := Inspect(argv, nil); (seen{c.OwnVariable, c.AlsoPassesAuth}) != want {
				t.Errorf("%q in %s: got %+v, want %+v", source, argv[0], c, want)
			}
		}
		if c := Inspect([]string{"cat", path}, nil); c.OwnVariable != "" {
			t.Errorf("cat was taken to set %s", c.OwnVariable)
		}
	}
}

func TestAPipeIsLeftForTheCommand(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	if c := Inspect([]string{"python3", pipe}, nil); c.OwnVariable != "" { // opening it would hang
		t.Errorf("got %+v", c)
	}
}
