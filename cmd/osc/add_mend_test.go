//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"
)

func TestCredentialGoesFromItsOpenrcToCron(t *testing.T) {
	owner := newUser(t, lab(t))
	vars, _ := variablesOf(t, owner.clouds, "ci", "region_name=RegionOne")
	u := emptyHome(t, owner.keystone)
	u.write("rc", "export "+strings.Join(vars, "\nexport "))
	u.atTerminal("dumb", "config add backup --from-openrc rc").answer("secure.yaml", "\r").wait().ok("only you can read")
	u.sh("stat -c %a .config/openstack/secure.yaml; ! grep ci-secret " + ownClouds + " && rm -r .osc").ok().prints("600")
	onClients(u, func(_ *testing.T, u *user) {
		u.sh("env -i HOME=$HOME PATH=/usr/bin:/bin OSC_KEYRING=off $(command -v osc) --os-cloud backup run -- rclone lsd :swift,env_auth:").ok()
	})
}

func TestDownloadedCloudsAreMergedAndRemoved(t *testing.T) {
	onAll(t, func(t *testing.T, owner *user) {
		u := emptyHome(t, owner.keystone)
		before := "# mine\nclouds:\n  mine: {auth: {auth_url: '" + u.url + "', username: tom}}\n"
		secure := u.write(".config/openstack/secure.yaml", "clouds:\n  mine: {auth: {totp_seed: x}}\n")
		check(t, os.Chmod(secure, 0o644))
		u.write(ownClouds, before)
		u.write("download.yaml", fmt.Sprintf(`x: &a {auth_url: "%s", user_domain_name: Default, project_name: beta, project_domain_name: Default}
clouds:
  openstack:
    auth: {<<: *a, username: alice, password: alice-pw}
    regions:
    - RegionOne
    - RegionTwo
    networks: [{name: n}]
  mine: {auth: {<<: *a, username: dora, password: dora-pw}}
`, u.url))
		u.sh("sed s/alice-pw/wrong-pw/ download.yaml >wrong.yaml; osc config add openstack --from-file wrong.yaml").exits(3, "the password came from wrong.yaml", "single sign-on")
		u.osc("config add --from-file download.yaml --secure-yaml").exits(2, "added cloud openstack", "networks is left out", `has a cloud "mine"`)
		u.osc("config add third --from-file download.yaml").exits(2, `none is "third"`)
		u.sh("stat -c %a "+secure+"; cat "+ownClouds).ok().prints("600", before, "RegionTwo").hides("alice-pw")
		token := u.cloud("openstack").token("--renew")
		equal(t, "the project", u.cloud("openstack").osc("auth show -o json").field("token.project.name"), "beta")

		u.osc("use --default openstack").ok()
		u.osc("config remove openstack").ok("secure.yaml", "it was the default")
		equal(t, "the file", read(t, u.path(ownClouds)), before)
		equal(t, "its token is valid", u.valid(token), false)
		u.osc("config remove openstack").exits(2, "mine")
		u.sh("! grep alice-pw " + secure).ok()

		shared := owner.token()
		owner.secure("twin: {auth: {auth_url: URL, username: alice, user_domain_name: Default}}")
		owner.osc("config remove twin").ok()
		equal(t, "a shared login goes on", owner.valid(shared), true)
	})
}

func TestAddMendsWhatAPersonCan(t *testing.T) {
	k := lab(t)
	t.Run("a password for first use", func(t *testing.T) {
		n, u := newUser(t, k).newcomer(), emptyHome(t, k)
		guarded := strings.Replace(k.url, "000/", "002/", 1)
		n.call(http.MethodPatch, guarded+"/users/"+n.id, `{"user":{"password":"given-pw"}}`, "X-Auth-Token", adminTokens[n.url], "Content-Type", "application/json")
		u = u.with("OS_AUTH_URL="+guarded, "OS_USERNAME="+n.name, "OS_PROJECT_NAME="+n.name, "OS_PASSWORD=given-pw", "OS_REGION_NAME=RegionOne")
		u.osc("config add new --from-env").exits(3, "asks for a new password")
		u.atTerminal("dumb", "config add new --from-env").answer("New password", "own-pw\r").answer("again", "own-pw\r").wait().ok("added cloud new", "expires on")
	})
	t.Run("a client secret", func(t *testing.T) {
		u := emptyHome(t, k)
		vars, _ := variablesOf(t, u.clouds, "oidc-password", "client_secret= region_name=RegionOne")
		u.with(vars...).atTerminal("dumb", "config add new --from-env").answer("Client secret", "robot-secret\r").answer("secure.yaml", "y\r").wait().ok()
		u.with("OS_PASSWORD=olga-pw").cloud("new").token("--renew")
	})
	t.Run("single sign-on", func(t *testing.T) {
		u := emptyHome(t, k).withBrowser()
		const keystone = "https://localhost:25443/v3"
		u.write("rc", "export OS_AUTH_URL="+keystone+" OS_CACERT="+labDir+"/ca.crt OS_USERNAME=sam OS_USER_DOMAIN_NAME=Federated OS_PROJECT_NAME=alpha OS_REGION_NAME=RegionOne")
		term := u.atTerminal("dumb", "config add new --from-openrc rc").answer("Password", "sams-pw\r")
		term.stderr.await(t, "single sign-on")
		term.answer("Password", keystone+"/auth/OS-FEDERATION/identity_providers/corp/protocols/openid/websso?origin=https://horizon/auth/websso/\r")
		signIn(t, u.opened(1), "sam", "Signed in")
		term.wait().ok("added cloud new")
		u.sh("cat "+ownClouds).prints("v3websso", "identity_provider: corp", "protocol: openid")
	})
}

func TestGatewayThatPassesOnlyLogins(t *testing.T) {
	onAll(t, func(t *testing.T, owner *user) {
		keystone := httputil.NewSingleHostReverseProxy(must(url.Parse(strings.TrimSuffix(owner.url, "/v3"))))
		u := emptyHome(t, owner.keystone)
		gateway := u.serve(func(w http.ResponseWriter, r *http.Request) {
			if strings.HasPrefix(r.URL.Path, "/v3/auth/") {
				keystone.ServeHTTP(w, r)
			} else {
				http.NotFound(w, r)
			}
		})
		u.with("OS_AUTH_URL="+gateway, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw").osc("config add new --from-env").ok()
		u.osc("doctor").ok()
		u.with("OS_AUTH_URL="+u.serve(http.NotFound), "OS_USERNAME=dora", "OS_PASSWORD=dora-pw").osc("config add none --from-env").exits(5, "404")
	})
}
