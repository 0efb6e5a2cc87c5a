//go:build linux

package main_test

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A resource is how one service creates, lists and changes a thing. NAME and ID stand for its own.
type resource struct {
	service, version, collection, flags string
	create, id, change, changed, query  string
}

var resources = []resource{
	{"image", "/v2", "/images", "", `{"name":"NAME"}`, "id", `-m PATCH --body '[{"op":"replace","path":"/name","value":"NAME-new"}]'`, "name", "?limit=2"},
	{"network", "/v2.0", "/networks", "", `{"network":{"name":"NAME"}}`, "network.id", `-m PUT --body '{"network":{"name":"NAME-new"}}'`, "name", "?limit=2"},
	{
		"compute", "/v2.1", "/flavors", "--microversion 2.55", `{"flavor":{"name":"NAME","ram":1,"vcpus":1,"disk":1}}`, "flavor.id",
		`-m PUT --body '{"flavor":{"description":"NAME-new"}}'`, "description", "?limit=2",
	},
	{"placement", "/v1.0", "/resource_providers", "--microversion 1.20", `{"name":"NAME"}`, "uuid", `-m PUT --body '{"name":"NAME-new"}'`, "name", ""},
}

func TestAResourcesLifeInEachService(t *testing.T) {
	u := newUser(t, lab(t)).cloud("admin")
	for _, r := range resources {
		for _, path := range []string{r.collection, r.version + r.collection} {
			u.step(r.service+path, func(t *testing.T, u *user) {
				api, prefix := fmt.Sprintf("osc api %s %s %s", r.flags, r.service, path), "t"+rand.Text()[:6]
				var ids []string
				for i := range 5 {
					ids = append(ids, u.sh(api+" --body '"+strings.ReplaceAll(r.create, "NAME", fmt.Sprint(prefix, i))+"'").ok().field(r.id))
				}
				listed := func(options string) int {
					result := u.sh(api + r.query + " " + options).ok()
					equal(t, "it warns", strings.Contains(result.stderr, "add --paginate"), r.query != "" && !strings.Contains(options, "--paginate"))
					return strings.Count(result.stdout, prefix)
				}
				equal(t, "rows", listed("--paginate --fields name"), 5)
				equal(t, "merged", listed("--paginate | jq '."+r.collection[1:]+"[].name'"), 5)
				equal(t, "merged as YAML", listed(`--paginate -o yaml | /usr/bin/python3 -c 'import sys,yaml; print([x["name"] for x in yaml.safe_load(sys.stdin)["`+r.collection[1:]+`"]])'`), 5)
				equal(t, "it has pages", listed("--fields name") < 5, r.query != "")
				u.sh(api + "/" + ids[0] + " " + strings.ReplaceAll(r.change, "NAME", prefix)).ok()
				u.sh(api + "/" + ids[0] + " --fields " + r.changed).ok().prints(prefix + "-new")
				for _, id := range ids {
					u.sh(api + "/" + id + " -m DELETE").ok()
				}
				equal(t, "rows left", listed("--paginate --fields name"), 0)
			})
		}
	}
}

func TestImageDataAndTheKeptVersion(t *testing.T) {
	u := newUser(t, lab(t))
	image := "/images/" + u.osc(`api image /images --body {"disk_format":"raw","container_format":"bare"}`).ok().field("id")
	u.osc("api image " + image + `/file -m PUT --body {"looks":"like-json"}`).ok()
	warm := u.osc("api -v image " + image + "/file").ok().prints("like-json")
	equal(t, "requests of a warm call", strings.Count(warm.stderr, "GET http"), 1)
	u.osc("api image " + image + " -m DELETE").ok()
	u.osc("api image "+image).exits(1, "404")
	u.osc("api image /").exits(1, "300", "nothing was done").prints("CURRENT")
}

func TestSwiftPathsAreTheUsersOwn(t *testing.T) {
	u := newUser(t, lab(t)).newcomer()
	account := "/v1/AUTH_" + u.project
	for _, prefix := range []string{"", account} {
		api := "api object-store " + prefix
		u.osc(api + "/v1 -m PUT").ok()
		names := []string{"100%.txt", "a//b/", "c#d.json", "v1", "é.png"}
		for _, name := range names {
			u.osc(api + "/v1/" + name + " -m PUT --body {}").ok()
		}
		equal(t, "objects", strings.Join(strings.Fields(u.osc(api+"/v1?limit=2 --paginate --fields name").ok().stdout), " "), "NAME "+strings.Join(names, " "))
		u.osc(api+"/v1?delimiter=/ --paginate").ok().prints(`"subdir":"a/"`, ".png")
		u.osc(api + "/v1/é.png -m POST -H X-Object-Meta-Colour=red").ok()
		u.osc(api+"/v1/é.png -m HEAD -i").ok().prints("HTTP/1.1 200 OK\n", "Content-Type: image/png\n", "X-Object-Meta-Colour: red\n")
		for _, name := range names {
			u.osc(api + "/v1/" + name + " -m DELETE").ok()
		}
		equal(t, "an empty list", u.osc(api+"/v1 --paginate").ok().line(), "[]")
		u.osc(api + "/v1 -m DELETE").ok()
	}
}

func TestEachProjectAfterOneCode(t *testing.T) {
	u := newToolUser(t).cloud("mia")
	name := "each-" + rand.Text()[:6]
	created := u.osc("api object-store /" + name + " -m PUT --each-project --yes --os-passcode " + passcode()).ok().prints(`"status":201`)
	defer func() { u.osc("api object-store /" + name + " -m DELETE --each-project --yes").ok() }()
	equal(t, "replies", strings.Count(created.stdout, `"project"`), 4)
	u.osc("api object-store /" + name + " -m HEAD --os-project-name alpha --os-project-domain-name other").ok()
	listed := u.osc("api object-store /?prefix=" + name + " --each-project --fields name").ok().quiet()
	ran := u.osc("run --each-project -- openstack container list -f value --prefix " + name).ok()
	for row, mark := range map[string]string{
		"alpha    Default": "alpha (Default)", "alpha    other  ": "alpha (other)", "beta     Default": "beta", "gamma    Default": "gamma",
	} {
		listed.prints(row + "         " + name + "\n")
		ran.prints(mark + ": " + name + "\n")
	}
}

func TestUnrestrictedCredentialMakesAnother(t *testing.T) {
	u := newUser(t, lab(t)).newcomer()
	for flag, code := range map[string]int{"": 3, "--unrestricted": 0} {
		u.sh(fmt.Sprintf("osc appcred create c%d %s >c.yaml; OS_CLOUD=c%[1]d osc --os-client-config-file c.yaml appcred create d%[1]d", code, flag)).exits(code)
	}
}

func TestFilteredListsAreOpenstacksdks(t *testing.T) {
	u, tag := newUser(t, lab(t)).cloud("admin"), "t"+rand.Text()[:6]
	u.osc("api object-store /" + tag + " -m PUT").ok()
	for i := range 9 {
		name, kind := fmt.Sprint(tag, i), []string{tag, "other"}[i%2]
		u.osc(`api image /images --body {"name":"` + name + `","tags":["` + kind + `"]}`).ok()
		u.osc(`api network /networks --body {"network":{"name":"` + name + `","description":"` + kind + `"}}`).ok()
		flavor := u.osc(fmt.Sprintf(`api compute /flavors --body {"flavor":{"name":%q,"ram":1,"vcpus":1,"disk":%d}}`, name, 999-i%2)).ok().field("flavor.id")
		defer u.osc("api compute -m DELETE /flavors/" + flavor)
		u.osc("api object-store /" + tag + "/" + kind + name + " -m PUT --body x").ok()
	}
	// Keystone 27 cuts each list to two here, and under a prefix its link is wrong.
	keystone := newUser(t, lab27(t)).cloud("admin").newClients()
	keystone.secure("admin: {identity_endpoint_override: 'http://127.0.0.1:26001/identity/v3'}")
	for _, c := range []struct {
		*user
		api, sdk string
	}{
		{u, "image '/images?limit=2&tag=" + tag + "'", "image.images(limit=2, tag='" + tag + "')"},
		{u, "network '/networks?limit=2&description=" + tag + "'", "network.networks(limit=2, description='" + tag + "')"},
		{u, "compute '/flavors/detail?limit=2&minDisk=999'", "compute.flavors(limit=2, min_disk=999)"},
		{u, "object-store '/" + tag + "?limit=2&prefix=" + tag + "'", "object_store.objects('" + tag + "', limit=2, prefix='" + tag + "')"},
		{keystone, "identity '/projects?domain_id=default'", "identity.projects(domain_id='default')"},
	} {
		ours := lines(c.sh("osc api " + c.api + " --paginate --fields name").ok().quiet().stdout)[1:]
		// With no secure.yaml, openstacksdk asks the Keystone that has no limit.
		theirs := lines(c.sh(`OS_CLIENT_SECURE_FILE=/dev/null /usr/bin/python3 -c "import openstack; [print(x.name) for x in openstack.connect().` + c.sdk + `]"`).ok().stdout)
		equal(t, c.api, fmt.Sprint(slices.Sorted(slices.Values(ours))), fmt.Sprint(slices.Sorted(slices.Values(theirs))))
		equal(t, "it has several pages", len(ours) >= 5, true)
	}
}
