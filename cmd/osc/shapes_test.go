//go:build linux

package main_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

// onClients runs a test with Debian 12's tools, and with Debian 13's.
func onClients(u *user, test func(t *testing.T, u *user)) {
	u.step("old clients", test)
	u.newClients().step("new clients", test)
}

// A row is one way in which a tool is asked for a project.
type row struct {
	name, command, want string
	// refused names the shapes in which osc may refuse it.
	refused string
}

// TestEachShapeEndsWhereItShould selects alice's project alpha. With no flag, a tool ends where it asks to.
// In a chosen shape it may also end where it does in that shape without osc, or be refused.
func TestEachShapeEndsWhereItShould(t *testing.T) {
	owner := newToolUser(t).cloud("alice")
	owner.addClouds(strings.ReplaceAll(owner.alicesCloud("other", "project_name: gamma, project_domain_name: Default", ""), "alice", "dora"))
	beta, abroad := "alice "+owner.scopeID("--os-project-name beta"), "alice "+owner.scopeID("--os-cloud abroad")
	other := "dora " + owner.scopeID("--os-cloud other")
	rows := []row{
		{"openstack, a flag", "openstack --os-project-name beta image list", beta, ""},
		{"openstack, a domain's flag", "openstack --os-project-domain-name other image list", abroad, ""},
		{"openstack, another cloud", "openstack --os-cloud other image list", other, "openrc"},
		{"another cloud", sdk("connect(cloud='other')"), other, ""},
		{"project_name", sdk("connect(project_name='beta')"), beta, ""},
		{"project_domain_name", sdk("connect(project_name='alpha', project_domain_name='other')"), abroad, ""},
		{"connect_as_project", sdk("connect().connect_as_project('beta')"), beta, ""},
		{"a named cloud's connect_as_project", sdk("connect(cloud='alice').connect_as_project('beta')"), beta, ""},
		{"auth", sdk("connect(auth={'project_name': 'beta'})"), beta, ""},
		{"Terraform, tenant_name", "tfprobe tenant_name=beta", beta, ""},
		{"Terraform, another cloud", "tfprobe cloud=other", other, ""},
	}
	withoutOsc := map[string]string{"cloud": "OS_CLOUD=alice ", "openrc": "OS_CLOUD= " + places[0].openrc()}
	onClients(owner, func(_ *testing.T, u *user) {
		for _, row := range rows {
			u.step(row.name, func(_ *testing.T, u *user) {
				want := row.want + " 127.0.0.1"
				u.reaches("osc run -- "+row.command, want)
				script := u.write("script", "#!/bin/sh\n"+row.command)
				for shape, without := range withoutOsc {
					r, got := u.witness("osc run --env " + shape + " " + script)
					isRefused := row.refused == shape && got == "" && r.code != 0 && strings.Contains(r.stderr, "--env cloud")
					if got == want && r.code == 0 || isRefused {
						continue
					}
					if _, usual := u.witness(without + script); got != usual || r.code != 0 {
						r.fail("the services saw %q; want %q, or %q as without osc", got, want, usual)
					}
				}
			})
		}
	})
}

func TestOpenstacksFlagsWinInEveryCloud(t *testing.T) {
	owner := newToolUser(t)
	beta := owner.scopeID("--os-cloud alice --os-project-name beta")
	owner.addClouds(owner.alicesCloud("by-id", "project_id: "+owner.scopeID("--os-cloud alice"), ""))
	onClients(owner, func(_ *testing.T, u *user) {
		for _, cloud := range []string{"alice", "by-id", "system"} {
			u.reaches("osc run -- openstack --os-cloud "+cloud+" --os-project-name beta image list", "alice "+beta+" 127.0.0.1")
		}
		u.reaches("osc --os-cloud alice run -- openstack --os-domain-name Default image list", "alice default 127.0.0.1")
		u.reaches(places[0].openrc()+"osc run -- openstack --os-project-id "+beta+" image list", "alice "+beta+" 127.0.0.1")
		u.isRefused("osc --os-cloud alice exec -- openstack --os-project-name beta image list", `limited to project "alpha"`)
	})
}

func TestAnsibleWritesWhereItsTaskSays(t *testing.T) {
	u := newToolUser(t).cloud("alice").newClients()
	u.addClouds(u.alicesCloud("gamma", "project_name: gamma, project_domain_name: Default", ""))
	const ownLogin = "auth: {auth_url: 'http://127.0.0.1:25000/v3', username: dora, password: dora-pw, project_name: beta}"
	const fromVariables = `auth: {auth_url: "{{ lookup('env', 'OS_AUTH_URL') }}", project_name: beta}`
	play := func(tasks ...string) (command, prefix string) {
		prefix, text := "n"+rand.Text()[:8], "- hosts: localhost\n  gather_subset: ['!all', '!min', env]\n  tasks:\n"
		for i, task := range tasks {
			text += fmt.Sprintf("  - openstack.cloud.network: {name: %s%d, %s}\n", prefix, i, task)
		}
		return "ansible-playbook " + u.write("play.yml", text), prefix
	}
	const inEnvironment = "state: present}\n    environment: {OS_PROJECT_NAME: gamma"
	const inCopy = "state: present}\n    environment: '{{ ansible_env | combine(own) }}'\n    vars: {own: {OS_PROJECT_NAME: gamma}"
	for osc, tasks := range map[string][][2]string{
		"run": {
			{inEnvironment, "gamma"}, {inEnvironment + ", PYTHONPATH: /nowhere", "gamma"}, {inCopy, "gamma"},
			{"", "alpha"}, {"cloud: gamma", "gamma"}, {ownLogin, "beta"}, {fromVariables, "beta"},
		},
		"run --env cloud": {{"", "alpha"}, {"cloud: gamma", "gamma"}, {ownLogin, "beta"}},
		"exec":            {{"", "alpha"}, {ownLogin, "beta"}},
	} {
		var settings []string
		for _, task := range tasks {
			settings = append(settings, task[0])
		}
		command, prefix := play(settings...)
		u.sh("osc " + osc + " -- " + command).ok()
		for i, task := range tasks {
			made := u.osc(fmt.Sprintf("api --os-cloud admin network /networks?name=%s%d --fields project_id", prefix, i)).ok()
			equal(t, osc+", "+task[0], strings.Join(lines(made.stdout)[1:], " "), u.scopeID("--os-project-name "+task[1]))
		}
	}
	u.write("terraform.yml", `- hosts: localhost
  gather_subset: ['!all', '!min', env]
  tasks:
  - assert: {that: "lookup('env', 'OS_CLOUD') == 'alice'"}
  - {command: tfprobe tenant_name=beta, environment: '{{ ansible_env }}'}`)
	u.reaches("osc run -- ansible-playbook terraform.yml", "alice "+u.scopeID("--os-project-name beta")+" 127.0.0.1")
	command, _ := play(fromVariables)
	u.sh("osc exec -- "+command).exits(2, `limited to project "alpha"`)
}

func TestAnsiblesInventorySeesEachCloudOnce(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	flavor := n.osc(`api --os-cloud admin compute /flavors --body {"flavor":{"name":"` + n.name + `","ram":1,"vcpus":1,"disk":1}}`).ok().field("flavor.id")
	defer n.osc("api --os-cloud admin compute -m DELETE /flavors/" + flavor)
	image := n.osc(`api image /images --body {"disk_format":"raw","container_format":"bare"}`).ok().field("id")
	n.osc("api image /images/" + image + "/file -m PUT --body data").ok()
	n.osc(`api compute /servers --microversion 2.37 --body {"server":{"name":"web1","networks":"none","flavorRef":"` + flavor + `","imageRef":"` + image + `"}}`).ok()
	n.write("openstack.yml", "plugin: openstack.cloud.openstack\nshow_all: true\n")
	n.write("play.yml", "- {hosts: new, gather_facts: false, tasks: [debug: {msg: 'found {{ inventory_hostname }}'}]}")
	n.write("only.yaml", "clouds: {}")
	u := n.with("OS_CLIENT_CONFIG_FILE="+n.path("only.yaml"), "LANG=C.UTF-8", "OS_IMAGE_FORMAT=raw").newClients()
	u.sh("osc run -- ansible-playbook -i openstack.yml play.yml").ok().prints("found web1")
	u.write("ansible.cfg", "[defaults]\ninventory = openstack.yml\n")
	u.sh("osc exec -- ansible-playbook play.yml").ok().prints("found web1")
	u.sh(`osc run --env cloud -- env -u OS_IMAGE_FORMAT ansible-playbook play.yml`).ok().prints("found web1")
}

// The lab has no Cinder and no Heat, so a server of the test's own notes the token that reaches them.
func TestServicesOwnClientsLogIn(t *testing.T) {
	owner := newToolUser(t).cloud("alice")
	var sent atomic.Value
	address := owner.serve(func(w http.ResponseWriter, r *http.Request) {
		sent.Store(r.Header.Get("X-Auth-Token"))
		w.Header().Set("Content-Type", "application/json")
		_, _ = fmt.Fprintf(w, `{"volumes":[],"stacks":[],"versions":[{"id":"v3.0","status":"CURRENT","version":"3.0","min_version":"3.0",
			"links":[{"rel":"self","href":"http://%s/v3/"}]}]}`, r.Host)
	})
	for _, kind := range []string{"volumev3", "orchestration"} {
		id := owner.admin(http.MethodPost, "/services", `{"service":{"type":"`+kind+`"}}`).field("service.id")
		defer owner.admin(http.MethodDelete, "/services/"+id, "")
		owner.admin(http.MethodPost, "/endpoints", fmt.Sprintf(`{"endpoint":{"service_id":%q,"interface":"public","region_id":"RegionOne","url":"%s/v3/p"}}`, id, address))
	}
	onClients(owner, func(t *testing.T, u *user) {
		for _, verb := range []string{"run", "exec"} {
			u.reaches("osc "+verb+" -- nova flavor-list", "alice "+u.scopeID("")+" 127.0.0.1")
			for _, command := range []string{"cinder list", "heat stack-list"} {
				sent.Store("")
				u.sh("osc " + verb + " -- " + command).ok()
				equal(t, verb+" "+command, sent.Load().(string), u.token())
			}
		}
	})
}

func TestInnerHandOffLosesNoSetting(t *testing.T) {
	u := newUser(t, standIn(t)).with("OS_COMPUTE_API_VERSION=2.10", "OS_IMAGE_FORMAT=raw", "OS_API_TIMEOUT=7", "OS_INSECURE=true")
	u.write(ownClouds, "clouds:\n"+u.alicesCloud("alice", inAlpha, "floating_ip_source: none, image_interface: [internal, public],")+u.alicesCloud("other", inAlpha, ""))
	u.write("show", "#!/bin/sh\nenv | grep '^OS_' | sort; cat $OS_CLIENT_CONFIG_FILE\n")
	u.write("python", "#!/bin/sh\nexec \"$@\"\n")
	oneRuns := regexp.MustCompile(`127.0.0.1:\d+/\w+|[A-Z2-7]{26}|/osc-\d+|user-domain-id: \S+`)
	for name, c := range map[string]struct {
		*user
		flags string
	}{
		"flags":     {u, "--os-project-name beta --os-region-name RegionOne --os-interface internal"},
		"variables": {u.with("OS_REGION_NAME=RegionOne", "OS_INTERFACE=internal"), ""},
		"no cloud":  {u.with("OS_CLOUD=", "OS_REGION_NAME=RegionOne", "OS_INTERFACE=internal"), ""},
		"an openrc": {u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw", "OS_INTERFACE=internal"), "--os-project-name beta"},
	} {
		settings := func(script string) string {
			text, file, _ := strings.Cut(c.sh(script).ok().stdout, "osc_generated:")
			_, clouds, _ := strings.Cut(file, "\nclouds:")
			return oneRuns.ReplaceAllString(strings.Join(slices.DeleteFunc(lines(text), func(l string) bool { return strings.HasSuffix(l, "=") }), "\n")+clouds, "")
		}
		outers := []string{"osc run FLAGS -- ", "osc run --env cloud FLAGS -- ", "osc run FLAGS -- ./python ", "osc exec FLAGS -- ", `eval "$(osc env FLAGS)"; `}
		if name == "no cloud" {
			outers = outers[:3]
		}
		for _, inner := range []string{"osc run FLAGS -- ./show", "osc run --env cloud FLAGS -- ./show"} {
			want := settings(strings.Replace(inner, "FLAGS", c.flags, 1))
			for _, outer := range outers {
				script := strings.Replace(outer, "FLAGS", c.flags, 1) + strings.Replace(inner, "FLAGS", "", 1)
				if got := settings(script); got != want {
					t.Errorf("%s: %s loses %q, and adds %q", name, script, missingFrom(got, want), missingFrom(want, got))
				}
			}
		}
	}
}

func missingFrom(text, other string) []string {
	return slices.DeleteFunc(lines(other), func(line string) bool { return count(lines(text), line) >= count(lines(other), line) })
}

func TestOscInsideTheCloudShapeOfASuppliedToken(t *testing.T) {
	u := newUser(t, standIn(t))
	given := u.token()
	holder := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_TOKEN="+given)
	holder.osc("run --env cloud -- osc auth show --no-cache").ok().prints("alice", "alpha")
}

func TestNoCommandWaitsForAProfileThatItDoesNotUse(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("")
	release := make(chan struct{})
	site := func(settings string) string {
		return u.serve(func(w http.ResponseWriter, r *http.Request) {
			select {
			case <-release:
				_, _ = fmt.Fprintf(w, `{"profile": {%s "auth": {"auth_url": %q}}}`, settings, u.url)
			case <-r.Context().Done():
			}
		})
	}
	const login = ", auth: {username: alice, password: alice-pw, project_name: beta}}\n"
	u.write(ownClouds, "clouds:\n  plain: {profile: '"+site("")+"'"+login+"  regional: {osc: {cache: false}, profile: '"+site(`"regions": ["RegionOne"],`)+"'"+login)
	env := u.frontOf("run") // which would hang if it waited
	early := generated(t, env)
	close(release)
	logIn := func(auth map[string]string, status int) answer {
		return u.post(auth["auth_url"], passwordOf("alice", auth["password"]), "", status)
	}
	logIn(early["plain"].Auth, 201).prints("beta")
	logIn(early["regional"].Auth, 503).prints("run the tool again")
	logIn(generated(t, env)["regional"].Auth, 201).prints("beta")
	equal(t, "profiles kept, of the cloud whose cache is on", len(must(os.ReadDir(u.path(".osc/sites")))), 2) // with the lock
}
