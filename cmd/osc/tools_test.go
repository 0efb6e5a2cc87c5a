//go:build linux

package main_test

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A place is a cloud for the real tools, and where it must take them.
type place struct {
	cloud, user string
	scope       string // as keys under "auth"
}

const inAlpha = "project_name: alpha, project_domain_name: Default"

var places = []place{
	{cloud: "mia", user: "mia", scope: inAlpha},
	{cloud: "ci", user: "alice", scope: inAlpha},
	{cloud: "strict", user: "alice", scope: inAlpha},
	{cloud: "sso", user: "sam", scope: inAlpha},
	{cloud: "abroad", user: "alice", scope: "project_name: alpha, project_domain_name: other"},
	{cloud: "domain", user: "alice", scope: "domain_name: Default"},
	{cloud: "system", user: "alice", scope: "system_scope: all"},
}

func (p place) hasProject() bool { return strings.Contains(p.scope, "project") }

func (u *user) alicesCloud(name, scope, settings string) string {
	return fmt.Sprintf("  %s: {%s auth: {auth_url: '%s', username: alice, password: alice-pw, user_domain_name: Default, %s}}\n", name, settings, u.url, scope)
}

// newToolUser has the places among their clouds.
func newToolUser(t *testing.T) *user {
	u := newUser(t, lab(t)).with("OS_CLOUD=", "CHECKPOINT_DISABLE=1", "RESTIC_PASSWORD=any", "LANG=C.UTF-8")
	check(t, buildTfprobe())
	check(t, buildGophercloud())
	clouds := u.clouds
	for _, p := range places {
		if !strings.Contains(clouds, "\n  "+p.cloud+":") {
			clouds += u.alicesCloud(p.cloud, p.scope, "")
		}
	}
	// gophercloud does not look in $HOME, so the file is named.
	return u.with("OS_CLIENT_CONFIG_FILE=" + u.write(".config/openstack/clouds.yaml", clouds))
}

func (u *user) addClouds(clouds ...string) {
	u.write(".config/openstack/clouds.yaml", read(u.t, u.path(".config/openstack/clouds.yaml"))+strings.Join(clouds, ""))
}

// witness runs a script, and returns who called the services meanwhile, in which scope and at which host.
func (u *user) witness(script string) (*result, string) {
	u.t.Helper()
	calls := watchCalls(u.t)
	r := u.sh(script)
	return r, calls()
}

// watchCalls returns a function that lists the calls since.
func watchCalls(t *testing.T) func() string {
	log := filepath.Join(labDir, "calls.log")
	before := len(lines(read(t, log)))
	return func() string {
		var calls []string
		for _, line := range lines(read(t, log))[before:] {
			_, call, _ := strings.Cut(line, " ")
			calls = append(calls, call)
		}
		slices.Sort(calls)
		return strings.Join(slices.Compact(calls), "; ")
	}
}

// reaches asserts that a script succeeds, and calls the services in only one way.
func (u *user) reaches(script, want string) {
	u.t.Helper()
	if r, got := u.witness(script); got != want || r.code != 0 && !strings.Contains(script, "packer") {
		r.fail("the services saw %q, want %q", got, want)
	}
}

// isRefused asserts that a script fails with the reason, and calls no service.
func (u *user) isRefused(script string, reasons ...string) {
	u.t.Helper()
	r, got := u.witness(script)
	if r.code == 0 || got != "" {
		r.fail("the services saw %q, want a refusal", got)
	}
	r.exits(r.code, reasons...)
}

func (u *user) scopeID(flags string) string {
	r := u.osc("auth show -o json " + flags).ok()
	return cmp.Or(r.field("token.project.id"), r.field("token.domain.id"), "system")
}

func (u *user) hasContainer(flags, name string) bool {
	token := u.token(strings.Fields(flags)...)
	resp, _ := u.call(http.MethodHead, "http://127.0.0.1:25999/v1/AUTH_"+u.scopeID(flags)+"/"+name, "", "X-Auth-Token", token)
	return resp.StatusCode == http.StatusNoContent
}

func sdk(connect string, imports ...string) string {
	return `/usr/bin/python3 -c "import ` + strings.Join(append(imports, "openstack"), ", ") + `; c = openstack.` + connect + `; list(c.image.images())"`
}

// packer gets as far as asking Nova for a flavor, which the lab lacks.
func (u *user) packer(settings string) string {
	return "packer build " + u.write("template.json", `{"builders": [{"type": "openstack", `+settings+`
		"image_name": "i", "source_image": "s", "flavor": "none", "ssh_username": "u"}]}`)
}

// openrc returns the variables of a hand-written openrc for a twin.
func (p place) openrc() string {
	vars := "OS_AUTH_URL=http://127.0.0.1:25000/v3 OS_IDENTITY_API_VERSION=3 OS_USERNAME=alice OS_PASSWORD=alice-pw OS_USER_DOMAIN_NAME=Default "
	for pair := range strings.SplitSeq(p.scope, ", ") {
		key, value, _ := strings.Cut(pair, ": ")
		vars += "OS_" + strings.ToUpper(key) + "=" + value + " "
	}
	return vars
}

// TestToolsEndUpWhereTheyWouldWithoutOsc is the differential test. Without osc,
// no tool can be mia or sam, so their twin is alice, and only the user differs.
func TestToolsEndUpWhereTheyWouldWithoutOsc(t *testing.T) {
	owner := newToolUser(t)
	owner.cloud("mia").token("--os-passcode", passcode())
	owner.signInToSSO()
	seen := map[string]bool{} // the runs without osc, some of which places share
	for _, p := range places {
		id := owner.scopeID("--os-cloud " + p.cloud)
		twin := "alice"
		if p.user == "alice" {
			twin = p.cloud
		}
		byName, selected := "osc run -- ", "osc --os-cloud "+p.cloud+" run -- "
		cloudShape := "osc --os-cloud " + p.cloud + " run --env cloud -- "
		// gophercloud's variables can say no more than a user and a project's id.
		ids := "OS_AUTH_URL=http://127.0.0.1:25000/v3 OS_USERNAME=alice OS_DOMAIN_NAME=Default OS_PASSWORD=alice-pw OS_PROJECT_ID=" + id + " "
		if !p.hasProject() {
			ids = ""
		}
		for _, c := range []struct{ name, with, without, command string }{
			{"Terraform, empty block", selected, "OS_CLOUD=TWIN ", "tfprobe"},
			{"Terraform, cloud", byName, " ", "tfprobe cloud=CLOUD"},
			{"Terraform, cloud, beside another's variables", "osc --os-cloud alice --os-project-name gamma run -- ", " ", "tfprobe cloud=CLOUD"},
			{"Terraform, the cloud shape", cloudShape, "OS_CLOUD=TWIN ", "tfprobe"},
			{"gophercloud, the cloud shape", cloudShape, "", "cloudsparse"},
			{"openstacksdk", selected, "OS_CLOUD=TWIN ", sdk("connect()")},
			{"Terraform, under exec", "osc --os-cloud " + p.cloud + " exec -- ", "OS_CLOUD=TWIN ", "./terraform"},
			{"openstack", selected, "OS_CLOUD=TWIN ", "openstack image list"},
			{"openstacksdk, cloud", byName, " ", sdk("connect(cloud='CLOUD')")},
			{"glance", selected, p.openrc(), "glance image-list"},
			{"gophercloud", selected, ids, "gophercloud images"},
			{"Packer", selected, "OS_CLOUD=TWIN ", owner.packer("")},
			{"Terraform, writing", selected, "OS_CLOUD=TWIN ", "tfprobe create=NEW"},
			{"swift, writing", selected, p.openrc(), "swift post NEW"},
			{"rclone, writing", selected, p.openrc(), "rclone mkdir :swift,env_auth:NEW"},
			{"restic, writing", selected, p.openrc(), "restic -r swift:NEW:/ init"},
		} {
			compare := func(t *testing.T, u *user) {
				container := "c-" + rand.Text()
				u.write("terraform", "#!/bin/sh\nexec tfprobe \"$@\"\n")
				with := strings.NewReplacer("CLOUD", p.cloud, "NEW", container).Replace(c.command)
				without := strings.Replace(c.without, "TWIN", twin, 1) + strings.NewReplacer("CLOUD", twin, "NEW", "twin").Replace(c.command)
				writes := strings.HasSuffix(c.name, "writing")
				if (writes || c.name == "glance") && !p.hasProject() { // these insist on a project
					u.isRefused(c.with + with)
					u.isRefused(without)
					return
				}
				if strings.Contains(c.name, "beside") && !p.hasProject() { // the variables would fill the blank
					u.isRefused(c.with+with, "--env cloud")
					return
				}
				u.reaches(c.with+with, p.user+" "+id+" 127.0.0.1")
				if writes {
					equal(t, "the container is in the project", u.hasContainer("--os-cloud "+p.cloud, container), true)
				}
				// Without osc, Packer cannot ask for the system scope.
				if run := fmt.Sprint(u.hasNewClients, without); c.without != "" && !seen[run] && (c.name != "Packer" || p.cloud != "system") {
					seen[run] = true
					u.reaches(strings.Replace(without, ":twin:", ":"+container+"-twin:", 1), "alice "+id+" 127.0.0.1")
				}
			}
			owner.step(p.cloud+"/"+c.name, compare)
			if !strings.HasPrefix(c.name, "Terraform") && !strings.HasPrefix(c.name, "gophercloud") && c.name != "Packer" { // which are not Debian 13's
				owner.newClients().step(p.cloud+"/"+c.name+", new", compare)
			}
		}
	}
}

func TestToolsAskForOtherProjectsAndRegions(t *testing.T) {
	owner := newToolUser(t)
	owner.cloud("mia").token("--os-passcode", passcode())
	owner.signInToSSO()
	beta, abroad := owner.scopeID("--os-cloud alice --os-project-name beta"), owner.scopeID("--os-cloud abroad")
	alpha := owner.scopeID("--os-cloud alice")
	for _, c := range []struct{ name, command, want string }{
		{"Terraform, an alias", "tfprobe tenant_name=beta", beta + " 127.0.0.1"},
		{"Terraform, an alias by id", "tfprobe tenant_id=" + beta, beta + " 127.0.0.1"},
		{"Terraform, another domain", "tfprobe tenant_name=alpha project_domain_name=other", abroad + " 127.0.0.1"},
		{"Terraform, user_name", "tfprobe user_name=USER", alpha + " 127.0.0.1"},
		{"Terraform, a region", "tfprobe region=RegionTwo", alpha + " localhost"},
		{"openstack", "openstack --os-project-name beta --os-region-name RegionTwo image list", beta + " localhost"},
		{"openstacksdk", sdk("connect().connect_as_project('beta')"), beta + " 127.0.0.1"},
		{"swift", "swift --os-project-name beta stat", beta + " 127.0.0.1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			u := owner.in(t)
			u.reaches(places[0].openrc()+strings.Replace(c.command, "USER", "alice", 1), "alice "+c.want)
			for _, p := range places[:4] {
				script := "osc --os-cloud " + p.cloud + " run -- " + strings.Replace(c.command, "USER", p.user, 1)
				if p.cloud == "ci" && !strings.HasPrefix(c.want, alpha) {
					u.isRefused(script, "cannot be used for project")
				} else {
					u.reaches(script, p.user+" "+c.want)
				}
			}
		})
	}
	u, container := owner.cloud("mia"), "c-"+rand.Text()
	u.osc("run tfprobe tenant_name=beta create=" + container).ok()
	equal(t, "the container is in beta alone", u.hasContainer("--os-project-name beta", container) && !u.hasContainer("", container), true)
	u.isRefused("osc run tfprobe user_name=alice", `logs in as mia, and the tool asked for the user "alice"`)
	u.reaches("osc run -- "+sdk("connect(cloud='sso').connect_as_project('beta')"), "sam "+beta+" 127.0.0.1")
	u.reaches("osc run -- "+u.packer(`"cloud": "sso",`), "sam "+alpha+" 127.0.0.1")
}

func TestExecRefusesAnotherProjectAloud(t *testing.T) {
	u := newToolUser(t).cloud("alice")
	u.write("terraform", "#!/bin/sh\nexec tfprobe \"$@\"\n")
	for _, command := range []string{
		"./terraform tenant_name=beta", "openstack --os-project-name beta image list", "swift --os-project-name beta stat", "glance --os-project-name beta image-list",
	} {
		u.isRefused("osc exec -- "+command, `limited to project "alpha"`, "osc run")
	}
	alpha := "alice " + u.scopeID("") + " 127.0.0.1"
	for _, command := range []string{"./terraform cloud=alice", "tfprobe cloud=alice", "openstack --os-cloud alice image list", "sh -c 'openstack --os-cloud alice image list'"} {
		u.reaches("osc exec -- "+command, alpha)
	}
	u.isRefused("osc exec -- ./terraform cloud=strict", "does not exist")
}

func TestSettingsReachTheTools(t *testing.T) {
	u := newToolUser(t)
	u.addClouds(
		u.alicesCloud("split", inAlpha, "region_name: RegionOne, object_store_region_name: RegionTwo,"),
		u.alicesCloud("two", inAlpha, "regions: [RegionTwo, {name: RegionOne, values: {auth: {project_name: beta}}}],"),
		u.alicesCloud("images", inAlpha, "region_name: RegionOne, image_region_name: RegionTwo,"),
		u.alicesCloud("lax", inAlpha, `verify: false, identity_endpoint_override: "https://localhost:25443/v3",`))
	alpha, beta := "alice "+u.scopeID("--os-cloud alice"), "alice "+u.scopeID("--os-cloud alice --os-project-name beta")
	containers := `/usr/bin/python3 -c "import openstack; list(openstack.connect().object_store.containers())"`
	onClients(u, func(_ *testing.T, u *user) {
		for _, verb := range []string{"run", "exec"} {
			for _, command := range []string{containers, "swift stat", "rclone lsd :swift,env_auth:"} {
				u.reaches("osc --os-cloud split "+verb+" -- "+command, alpha+" localhost")
			}
			u.sh("osc --os-cloud lax " + verb + " -- openstack project list --my-projects").ok().prints("gamma")
			u.reaches("osc --os-cloud images "+verb+" -- sh -c 'openstack image list'", alpha+" localhost")
		}
	})
	u.reaches(`osc --os-cloud images run -- python3 -c "import os; os.system('OS_PROJECT_NAME=beta openstack image list')"`, beta+" localhost")
	u.reaches("OS_CLOUD=images openstack image list", alpha+" localhost")
	u.reaches("OS_CLOUD=split "+containers, alpha+" localhost")
	u.reaches("osc --os-cloud split api object-store /", alpha+" localhost")
	u.cloud("split").osc("env").ok().prints("OS_STORAGE_URL='http://localhost:")
	for _, prefix := range []string{"", "osc run -- "} {
		u.reaches(prefix+sdk("connect(cloud='two')"), alpha+" localhost")
		u.reaches(prefix+sdk("connect(cloud='two', region_name='RegionOne')"), beta+" 127.0.0.1")
		u.reaches(prefix+"tfprobe cloud=two region=RegionOne", beta+" 127.0.0.1")
	}
}

// `openstack` and gophercloud mix variables into a cloud that they name.
func TestNamedCloudBesideAnothersVariables(t *testing.T) {
	u := newToolUser(t)
	u.addClouds(u.alicesCloud("inner", inAlpha, "interface: internal,"), u.alicesCloud("two", inAlpha, "region_name: RegionTwo,"), u.alicesCloud("by-id", "project_name: beta, project_domain_id: default", ""))
	u.cloud("mia").token("--os-passcode", passcode())
	alpha, beta := u.scopeID("--os-cloud alice"), u.scopeID("--os-cloud by-id")
	inShell := func(selected, command string) string { return "osc " + selected + ` run -- sh -c "` + command + `"` }
	const alice = "--os-cloud alice --os-project-name gamma"
	u.reaches(inShell(alice, "openstack --os-cloud mia image list"), "mia "+alpha+" 127.0.0.1")
	u.reaches(inShell(alice, "tfprobe cloud=by-id; openstack --os-cloud by-id image list"), "alice "+beta+" 127.0.0.1")
	u.reaches(inShell("--os-cloud mia", "openstack --os-cloud ci image list"), "alice "+alpha+" 127.0.0.1")
	u.isRefused(inShell(alice, "openstack --os-cloud domain image list"), "would take its scope from the variables")
	u.isRefused(inShell("--os-cloud two", "tfprobe cloud=mia"), "would take its region from the variables")
	u.newClients().isRefused(inShell(alice, "openstack --os-cloud mia image list"), "would take its scope from the variables", "--env cloud")
	u.isRefused(inShell(alice+" --os-interface public", "openstack --os-cloud inner image list"), "would take its interface from the variables")
	u.reaches("OS_CLOUD=two osc run -- openstack --os-cloud domain image list", "alice default 127.0.0.1")
}

func TestTerraformMergesTheRealSecureFile(t *testing.T) {
	u := newToolUser(t)
	u.cloud("mia").token("--os-passcode", passcode())
	alpha := u.scopeID("--os-cloud mia") + " 127.0.0.1"
	u.write("secure.yaml", "clouds: {mia: {auth: {password: mia-pw}}, ci: {auth: {application_credential_secret: ci-secret}}, dora: {auth: {auth_url: '"+u.url+"', username: dora}}}")
	u.reaches("osc run tfprobe cloud=mia", "mia "+alpha)
	u.reaches("osc run tfprobe cloud=ci", "alice "+alpha)
	u.reaches("osc --os-cloud mia exec tfprobe cloud=mia", "mia "+alpha)
	u.reaches("osc run -- "+u.packer(`"cloud": "mia",`), "mia "+alpha)

	u.write("elsewhere/secure.yaml", "clouds: {mia: {auth: {password: stale}}}")
	u.osc("run sh -c", "cd elsewhere; tfprobe cloud=mia").exits(1, "takes only this run's").sent()
	u.write("terraform", "#!/bin/sh\nexec tfprobe \"$@\"\n")
	u.osc("run ./terraform cloud=dora").exits(1, "cannot name cloud dora", "move it to clouds.yaml").sent()
}
