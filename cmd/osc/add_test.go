//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"gopkg.in/yaml.v3"
)

func TestAddedCloudKeepsItsProjectsID(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	u := emptyHome(t, n.keystone)
	u.write("rc", fmt.Sprintf("export OS_AUTH_URL=%s OS_USERNAME=%s OS_PASSWORD=first-pw OS_PROJECT_NAME=%[2]s OS_PROJECT_ID=%s", u.url, n.name, n.project))
	u.osc("config add work --from-openrc rc").ok()
	n.admin(http.MethodPatch, "/projects/"+n.project, `{"project":{"name":"was-`+n.name+`"}}`)
	n.addProject(n.name)
	equal(t, "the project", u.with("OS_PASSWORD=first-pw").scopeID("--renew"), n.project)
}

func TestAddedLoginIsTheShellsOrAQuestion(t *testing.T) {
	u := emptyHome(t, standIn(t))
	add := func(script string) *result {
		return u.osc("config add work --replace --from-openrc", u.write("rc", "export OS_AUTH_URL="+u.url+" OS_USERNAME=alice OS_PROJECT_NAME=alpha\n"+script))
	}
	add("export OS_PASSWORD=other-pw OS_DOMAIN_NAME=other").ok()
	equal(t, "the user's domain", u.osc("auth show -o json").ok().sent().field("token.user.domain.name"), "other")
	add("export OS_PASSWORD=alice-pw\n[ -f x ] && OS_PROJECT_NAME=beta").exits(4, "rc:3", "OS_PROJECT_NAME")
	add(". ./common").exits(4, "OS_AUTH_URL")
	u.osc("config add new --from-openrc", u.write("rc", ". ./common\nexport OS_AUTH_URL="+u.url+" OS_USERNAME=alice")).exits(4, "rc:1", "OS_USER_DOMAIN_NAME")
	u.osc("config add new --from-openrc", u.write("rc", "#!/bin/sh\nsource ~/real-openrc")).exits(2, "only loads another script, on line 2")

	u.write("rc", "export OS_AUTH_URL="+u.url+" OS_USERNAME=mia OS_USER_DOMAIN_NAME=Default OS_PROJECT_NAME=alpha\nread -s OS_PASSWORD; export OS_PASSWORD\n"+
		"export OS_TOKEN=$(openstack token issue -f value -c id) OS_AUTH_TYPE=token\nunset OS_USER_DOMAIN_NAME OS_PASSWORD")
	u.atTerminal("dumb", "config add mfa --from-openrc rc --os-region-name RegionOne --os-passcode "+passcode()).answer("Password for mia", "mia-pw\r").wait().ok().prints("mia")
}

// TestOpenstackCanUseEveryAddedMethod gives each a stray user domain, as Horizon's openrc does.
func TestOpenstackCanUseEveryAddedMethod(t *testing.T) {
	k := lab(t)
	owner := newUser(t, k)
	accessToken := owner.sh(`curl -s --cacert ` + labDir + `/ca.crt -u robot:robot-secret -d 'grant_type=client_credentials&scope=openid profile' https://localhost:25080/token`).ok().field("access_token")
	for _, c := range []struct {
		*keystone
		cloud, more string
		isNewOnly   bool
	}{
		{k, "alice", "default_domain=default", false}, {k, "ci", "", false}, {k, "tom", "passcode=CODE", false},
		{k, "mia-multifactor", "passcode=CODE auth_methods=password,totp", false},
		{k, "oidc-password", "openid_scope=openid", false}, {k, "robot", "username=stray", false}, {k, "ecp", "", false}, {k, "oauth1", "", false},
		{k, "sso", "auth_type=oidcaccesstoken access_token=" + accessToken, false},
		{k, "oauth2", "", true}, {lab27(t), "mtls", "", true},
	} {
		t.Run(c.cloud, func(t *testing.T) {
			u := emptyHome(t, c.keystone).with("OS_USER_DOMAIN_NAME=Default")
			vars, secrets := variablesOf(t, c.clouds, c.cloud, strings.ReplaceAll(c.more, "CODE", passcode()))
			helper := u.write("helper", "#!/bin/sh\n[ $1 != access_token ] || echo "+accessToken)
			u.with(vars...).with("OS_ACCESS_TOKEN=").osc("config add new --from-env --auth-helper-cmd " + helper).ok()
			u.write(".config/openstack/secure.yaml", string(must(yaml.Marshal(map[string]any{"clouds": map[string]any{"new": map[string]any{"auth": secrets}}}))))
			for _, u := range []*user{u.newClients(), u} {
				if u.hasNewClients || !c.isNewOnly {
					u.sh("unset OS_USER_DOMAIN_NAME; openstack --os-cloud new token issue").ok()
				}
			}
		})
	}
}

// The methods that need a person are added by one, and Python then only loads them.
func TestOpenstackLoadsAnAddedBrowserLogin(t *testing.T) {
	u := emptyHome(t, lab(t)).withBrowser()
	for i, cloud := range []string{"device", "code"} {
		vars, _ := variablesOf(t, u.clouds, cloud, "username=dev user_domain_name=Default access_token_type=access_token region_name=RegionOne")
		term := u.with(vars...).atTerminal("dumb", "config add --from-env "+cloud)
		if cloud == "device" {
			signIn(t, u.opened(i+1), "dev", "Success", chromedp.Click(`//button[contains(., "Continue")]`))
		} else {
			signIn(t, u.opened(i+1), "dev", "Signed in")
		}
		term.wait().ok()
	}
	const load = `/usr/bin/python3 -c "import openstack; print(openstack.config.get_cloud_region(cloud='%s', code='c', client_secret='s').get_auth().client_id)"`
	u.sh(fmt.Sprintf(load, "code")).ok().prints("cli")
	u.newClients().sh(fmt.Sprintf(load+";"+load, "code", "device")).ok().prints("cli\ncli")
}

// variablesOf turns a cloud, with more settings as key=value, into variables. It also returns the secrets among them.
func variablesOf(t *testing.T, file, name, more string) (vars []string, secrets map[string]string) {
	var parsed struct {
		Clouds map[string]struct {
			Auth map[string]string
			Rest map[string]any `yaml:",inline"`
		}
	}
	check(t, yaml.Unmarshal([]byte(file), &parsed))
	settings, secrets := parsed.Clouds[name].Auth, map[string]string{}
	for key, value := range parsed.Clouds[name].Rest {
		settings[key] = fmt.Sprint(value)
	}
	for pair := range strings.FieldsSeq(more) {
		key, value, _ := strings.Cut(pair, "=")
		settings[key] = value
	}
	for key, value := range settings {
		vars = append(vars, "OS_"+strings.ToUpper(key)+"="+value)
		if strings.HasSuffix(key, "secret") || strings.HasPrefix(key, "pass") || key == "access_token" {
			secrets[key] = value
		}
	}
	return vars, secrets
}

func TestAddSaysWhatBecomesOfASecret(t *testing.T) {
	u := emptyHome(t, lab(t))
	vars, _ := variablesOf(t, u.clouds, "oidc-password", "")
	u.with(vars...).osc("config add new --from-env").
		ok("the password was not stored, so the next login asks for it", "the client secret was not stored, so the next login goes without it; to store it, run this again with --replace, and --keyring or --secure-yaml")
	u.with("OS_AUTH_URL="+u.url, "OS_TOKEN=t").osc("config add token --from-env").exits(2, "which expires").sent("GET /v3")
}

// TestLargeInputsUnderCaps limits memory and processor time, which a slow machine does not use more of by waiting.
func TestLargeInputsUnderCaps(t *testing.T) {
	check(t, buildWithoutRace())
	u := emptyHome(t, standIn(t))
	t.Cleanup(u.stopAgent)
	const capped = "ulimit -d 1400000 -t 40; osc-without-race "
	u.write("doubling", "A=x\n"+strings.Repeat("A=$A$A\n", 40)+"export OS_AUTH_URL=$A")
	u.sh(capped+"config add c --from-openrc doubling").exits(2, "too long")
	u.write("large", strings.Repeat("#\n", 1<<19)+"export OS_AUTH_URL=x")
	u.sh(capped+"config add c --from-openrc large").exits(2, "larger than 1 MiB")

	var clouds strings.Builder
	for i := 0; clouds.Len() < 8<<20-2000; i++ {
		fmt.Fprintf(&clouds, "  c%d:\n    auth:\n      auth_url: %s\n      username: alice\n      password: alice-pw\n      user_domain_name: Default\n"+
			"      project_name: alpha\n      project_domain_name: Default\n    region_name: RegionOne\n", i, u.url)
	}
	u.write(ownClouds, "clouds:\n"+clouds.String())
	u.write("work/secure.yaml", "clouds: {c0: {interface: public}}")
	u.sh("cd work; " + capped + "run -- osc-without-race --os-cloud c9 auth show").ok().prints("alice")
	u.sh(capped + "agent start; osc-without-race agent stop").ok()
	u.with("OS_AUTH_URL="+u.url, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw").sh(capped + "config add new --from-env").ok()
}
