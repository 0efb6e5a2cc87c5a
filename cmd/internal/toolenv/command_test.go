//go:build unix

package toolenv

import (
	"os"
	"path/filepath"
	"strings"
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
		"#!/usr/bin/python3 -s": "/usr/bin/python3 -s", "#! /usr/bin/env python\r": "python", "#!/usr/bin/env -S A=1 python3 -u": "python3 -u", "python": "", "#!": "",
	} {
		c := Inspect([]string{write(t, filepath.Join(t.TempDir(), "s"), first+"\npython\n")}, nil)
		if got := strings.Join(append([]string{c.Interpreter}, c.InterpreterArgs...), " "); got != want {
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
