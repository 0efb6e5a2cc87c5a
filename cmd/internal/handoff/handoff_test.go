package handoff

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/keys"
)

const twoClouds = `clouds:
  a: {interface: public, vendor_secret: PLANTED, auth: {auth_url: "https://a.test", username: U, password: PLANTED, project_name: P}}
  b: {interface: internal, auth: {auth_url: "https://b.test", username: V, user_domain_id: d, project_id: q}}
`

var (
	user      = auth.Owned{ID: "u", Name: "U", Domain: ref{ID: "d", Name: "D"}}
	inProject = &auth.Token{User: user, Project: auth.Owned{ID: "p", Name: "P", Domain: ref{ID: "e", Name: "E"}}}
	inDomain  = &auth.Token{User: user, Domain: user.Domain}
	inSystem  = &auth.Token{User: user, System: true}
)

// handOff selects cloud a, with a token.
func handOff(t *testing.T, mode Mode, token *auth.Token) Output {
	return handOffWith(t, "", mode, token)
}

func handOffWith(t *testing.T, secureYAML string, mode Mode, token *auth.Token) Output {
	path, secure := filepath.Join(t.TempDir(), "clouds.yaml"), filepath.Join(t.TempDir(), "secure.yaml")
	if err := errors.Join(os.WriteFile(path, []byte(twoClouds), 0o600), os.WriteFile(secure, []byte(secureYAML), 0o600)); err != nil {
		t.Fatal(err)
	}
	config, err := cloudconfig.Load(cloudconfig.Options{ConfigFile: path, SecureFile: secure, Environ: []string{"HOME="}})
	if err != nil {
		t.Fatal(err)
	}
	cloud := func(name string) Cloud {
		c, err := config.Cloud(t.Context(), cloudconfig.Selection{Name: name})
		if err != nil {
			t.Fatal(err)
		}
		return Cloud{Name: name, Config: c}
	}
	return Make(Input{
		Mode: mode, Front: front.Address{Host: "front", Password: "once"}, Keys: keys.Of(nil),
		Selected: &Selected{Cloud: cloud("a"), Token: token}, Clouds: []Cloud{cloud("b")},
	})
}

// describe lists who logs in and where, and leaves out what every hand-off has.
func describe(v environ.Vars) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(v)) {
		switch key := strings.ToLower(strings.TrimPrefix(name, "OS_")); key {
		case "auth_url", "password", "auth_type", "identity_api_version", "interface", "endpoint_type":
		case "user-domain-id":
			pairs = append(pairs, "marker")
		default:
			pairs = append(pairs, key+"="+v[name])
		}
	}
	return strings.Join(pairs, " ")
}

func TestWhatEachCommandIsGiven(t *testing.T) {
	const (
		names    = "domain_name=E project_domain_name=E project_name=P username=U user_domain_name=D"
		ids      = "project_id=p userid=u user_id=u"
		exact    = "project_domain_name=E project_name=P user_domain_name=D username=U"
		yielding = "project_domain-name=E tenant_name=P user_domain-name=D username=U"
		marked   = "project_id=q marker user_domain_name=d username=V"
		plain    = "project_id=q user_domain_id=d username=V"
		open     = "project_domain-name=d user_domain-name=d username=V"
	)
	for _, c := range []struct {
		command    string
		chosen     Shape
		reach      Reach
		token      *auth.Token
		vars, a, b string
	}{
		{"sh", "", EveryCloud, inProject, names, exact, marked},
		{"sh", CloudShape, EveryCloud, inProject, "cloud=a", exact, plain},
		{"sh", CloudShape, EveryCloud, inSystem, "cloud=a", "system_scope=all user_domain_name=D username=U", plain},
		{"sh", "", EveryCloud, inSystem, "domain_name=osc:system project_domain_name=D username=U user_domain_name=D", "domain_name=osc:system user_domain_name=D username=U", marked},
		{"sh", "", OneScopeByID, inProject, ids, "project_id=p user_id=u", marked},
		{"sh", "", OneScopeByID, inDomain, "userid=u user_id=u", "domain_id=d user_id=u", marked},
		{"sh", "", OneScope, inProject, names, exact, marked},
		{"Terraform.exe", "", OneScopeByID, inProject, names, exact, marked},
		{"heat", "", OneScopeByID, inProject, names, exact, marked},
		{"nova", "", EveryCloud, inProject, strings.TrimPrefix(names, "domain_name=E "), exact, marked},
		{"/bin/openstack", "", EveryCloud, inProject, "cloud=a", yielding, open},
		{"openstack --os-system-scope=all", "", EveryCloud, inProject, "cloud=a", "project_domain-name=E user_domain-name=D username=U", open},
		{"python3.13", "", EveryCloud, inProject, "python=a " + names, exact, marked},
		{"python3", "", OneScopeByID, inProject, "python=a " + ids, "project_id=p user_id=u", marked},
		{"python3", OpenrcShape, EveryCloud, inProject, names, exact, marked},
		{"ansible-playbook", "", OneScopeByID, inProject, "python=a " + names, exact, marked},
		{"ansible-deploy.sh inventory", "", OneScopeByID, inProject, names, exact, marked},
		{"python3-setup.sh", "", EveryCloud, inProject, names, exact, marked},
		{"ansible-playbook inventory", "", EveryCloud, inProject, "python=a ", exact, plain},
		{"python3", CloudShape, EveryCloud, inProject, "cloud=a", exact, plain},
	} {
		command := Command{Argv: strings.Fields(c.command), HasInventory: strings.HasSuffix(c.command, "inventory")}
		out := handOff(t, ModeOf(command, c.chosen, c.reach), c.token)
		got := []string{describe(out.Vars), describe(out.File.Clouds["a"].Auth), describe(out.File.Clouds["b"].Auth)}
		if p := out.Python; p != nil {
			got[0] = "python=" + p.Cloud + " " + got[0]
			if own := describe(p.File.Clouds["a"].Auth); !strings.HasPrefix(own, "project_domain-name=E tenant_name=P") || p.File.Clouds["b"] == nil {
				t.Errorf("%s: Python's file has %s for a, and %v for b", c.command, own, p.File.Clouds["b"])
			}
		}
		for i, want := range []string{c.vars, c.a, c.b} {
			if got[i] != want {
				t.Errorf("%s, shape %q, reach %d, part %d:\n got %s\nwant %s", c.command, c.chosen, c.reach, i, got[i], want)
			}
		}
		if data, err := out.File.Bytes(); err != nil || strings.Contains(string(data), "PLANTED") {
			t.Errorf("%s: the file holds the password, or %v", c.command, err)
		}
	}
}

func TestAScriptIsKnownByItsNameFirst(t *testing.T) {
	for program, want := range map[string]Shape{"report": bothShapes, "ansible-runner": bothShapes, "swift": OpenrcShape, "openstack": CloudShape} {
		if got := ModeOf(Command{Argv: []string{program}, Interpreter: "/usr/bin/python3"}, "", EveryCloud).shape; got != want {
			t.Errorf("%s: got %s, want %s", program, got, want)
		}
	}
}

func TestWhichPythonsSkipTheHook(t *testing.T) {
	for line, want := range map[string]bool{
		"python -I s": true, "python -uEc code": true, "python -u -W error -X utf8 -S s": true, "report #! -sE": true,
		"python s -E": false, "python -mpip -I": false, "python -Wignore::ImportWarning -": false, "report -E #! -s": false,
		"ansible -S": false, "ansible-playbook #! -E": false, "openstack #! -E": false,
	} {
		argv, args, _ := strings.Cut(line, "#!")
		c := Command{Argv: strings.Fields(argv), Interpreter: "python3", InterpreterArgs: strings.Fields(args)}
		if got := ModeOf(c, "", EveryCloud).skipsHook; got != want {
			t.Errorf("%s: got %t", line, got)
		}
	}
}

func TestRoutesSayWhatCanBeMixedIn(t *testing.T) {
	routes := handOff(t, ModeOf(Command{Argv: []string{"python"}}, "", EveryCloud), inDomain).Routes
	selected, other := routes[0], routes[1]
	if selected.Beside != nil {
		t.Errorf("the selected cloud is beside %+v", selected.Beside)
	}
	if v := other.Beside; v.Conflict != "interface" || v.Login.Scope.ProjectDomain.Name != "D" {
		t.Errorf("the other cloud is beside %+v", v)
	}
	for _, route := range handOff(t, ModeOf(Command{Argv: []string{"python"}}, CloudShape, EveryCloud), inProject).Routes {
		if route.Beside != nil {
			t.Errorf("the cloud shape has the route %+v", route)
		}
	}
}

func TestOneRegionsValuesDoNotReachAnother(t *testing.T) {
	e := withRegions([]regionEntry{
		{"A", &entry{Auth: environ.Vars{"auth_url": "a", "username": "u", "project_id": "p"}, Settings: settings{"only_a": text("x"), "both": text("y")}}},
		{"B", &entry{Auth: environ.Vars{"auth_url": "b", "username": "u", "project_name": "q"}, Settings: settings{"both": text("y")}}},
	})
	if !maps.Equal(e.Auth, environ.Vars{"auth_url": "a", "username": "u"}) || len(e.Settings) != 1 ||
		!maps.Equal(e.Regions[1].Values.Auth, environ.Vars{"auth_url": "b", "project_name": "q"}) || e.Regions[0].Values.Settings["only_a"] == nil {
		t.Errorf("got %+v", e)
	}
}

func TestKeysLeaveAuthInEachRegion(t *testing.T) {
	inRegion := &entry{Auth: environ.Vars{"username": "u", "project_id": "p"}, Settings: settings{}}
	e := &entry{Auth: environ.Vars{}, Settings: settings{}, Regions: []regionEntry{{"A", inRegion}}}
	if e.moveOutOfAuth("username"); len(e.Settings) != 0 || describe(inRegion.Auth) != "project_id=p" || inRegion.Settings["username"] == nil {
		t.Errorf("got %+v, and in its region %+v", e, inRegion)
	}
}

func TestTopOfSecureFileIsLeftOut(t *testing.T) {
	others := new(maker).topLevel([]cloudconfig.Written{{Key: "ansible", Value: text("x")}, {Key: "vendor", Value: text("x"), Secure: true}})
	if names := slices.Collect(maps.Keys(others)); !slices.Equal(names, []string{"ansible"}) {
		t.Errorf("got %q", names)
	}
}

func TestUncheckedTLSIsNotForcedOnAnotherCloud(t *testing.T) {
	checked, unchecked := &cloudconfig.Cloud{}, &cloudconfig.Cloud{TLS: cloudconfig.TLS{Insecure: true}}
	m := &maker{Input: Input{Selected: &Selected{Cloud: Cloud{Config: unchecked}}}}
	if m.conflict(checked) != "TLS settings" || m.conflict(unchecked) != "" {
		t.Errorf("got %q and %q", m.conflict(checked), m.conflict(unchecked))
	}
}

func TestInventoryGetsNoVariableThatMakesACloud(t *testing.T) {
	inherited := environ.Vars{"HOME": "", "OS_SOMETHING": "x"}
	config, err := cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: inherited.Environ()})
	if err != nil {
		t.Fatal(err)
	}
	source := Source{Config: config, Keys: keys.Of(nil), Inherited: inherited}
	for hasInventory, want := range map[bool]string{false: "x", true: ""} {
		mode := ModeOf(Command{Argv: []string{"ansible"}, HasInventory: hasInventory}, "", EveryCloud)
		if got := source.Environ(nil, nil, mode)["OS_SOMETHING"]; got != want {
			t.Errorf("with the inventory %t: got %q", hasInventory, got)
		}
	}
}

// gophercloud would lay that address over ours, and send the front's password there.
func TestEntryWhoseAddressIsInSecureYAMLStopsGophercloud(t *testing.T) {
	terraform := ModeOf(Command{Argv: []string{"terraform"}}, "", EveryCloud)
	out := handOffWith(t, `clouds: {b: {auth: {auth_url: "https://b.test"}}}`, terraform, inProject)
	if login := out.File.Clouds["b"].Auth; login["user_id"] == "" || login["username"] == "" || len(out.Warnings) != 1 {
		t.Errorf("got %v, and the warnings %q", login, out.Warnings)
	}
	if out := handOff(t, terraform, inProject); out.File.Clouds["b"].Auth["user_id"] != "" || out.Warnings != nil {
		t.Error("it stops a cloud whose address is in clouds.yaml")
	}
}
