//go:build linux

package main_test

import (
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/osc/osc/cmd/internal/cli"
)

const ownClouds = ".config/openstack/clouds.yaml"

// horizonOpenrc has the shape of the file that Horizon offers, and a line that must never run.
func (u *user) horizonOpenrc(name string) string {
	return u.write("alpha-openrc.sh", `#!/usr/bin/env bash
# It's for the Identity API, version 3.
touch "$HOME/ran"
export OS_AUTH_URL=`+u.url+`
export OS_PROJECT_NAME="alpha"
export OS_USER_DOMAIN_NAME="Default"
if [ -z "$OS_USER_DOMAIN_NAME" ]; then unset OS_USER_DOMAIN_NAME; fi
export OS_PROJECT_DOMAIN_ID="default"
unset OS_TENANT_ID
export OS_USERNAME="`+name+`"
echo "Password for $OS_USERNAME: "
read -sr OS_PASSWORD_INPUT
export OS_PASSWORD=$OS_PASSWORD_INPUT
export OS_REGION_NAME="RegionOne"
if [ -z "$OS_REGION_NAME" ]; then unset OS_REGION_NAME; fi
export OS_INTERFACE=public
export OS_IDENTITY_API_VERSION=3
`)
}

func emptyHome(t *testing.T, k *keystone) *user {
	u := newUser(t, k).cloud("")
	check(t, os.RemoveAll(u.path(".config")))
	return u
}

func TestFromAnEmptyHomeAndAnOpenrcToAProject(t *testing.T) {
	u := emptyHome(t, lab(t)).withKeyring()
	u.osc("login").exits(2, "config add")
	u.horizonOpenrc("mia")
	term := u.terminal("xterm", "sh", "-c", "exec osc login >/dev/tty")
	term.start()
	term.answer("Add one now?", "\r").answer("A name for it", "work\r").answer("openrc file", "~/alpha-openrc.sh\r").
		answer("Password for mia", "mia-pw\r").answer("TOTP passcode", passcode()+"\r").answer("system keyring?", "y\r").
		wait().ok("added cloud work", "osc use work")
	u.osc("auth projects").ok().prints("alpha", "gamma").sent(listing, "token")
	u.sh("test ! -e ran; ! grep -r mia-pw .config .osc").ok()
	u.osc("logout").ok()
	u.osc("token --os-passcode " + passcode()).ok() // the password is in the keyring
}

func TestConfigAddByQuestions(t *testing.T) {
	u := emptyHome(t, lab(t))
	u.atTerminal("dumb", "config add new").answer("auth_url", u.url+"\r").answer("filter by", "password\r").answer("User name", "alice\r").answer("[Default]", "\r").
		answer("Password for alice", "alice-pw\r").answer("filter by", "gamma\r").answer("filter by", "RegionOne\r").
		wait().ok("the password was not stored").prints("gamma")
	want := u.cloud("new").osc("auth show -o json").ok().sent().field("token.project.id")
	equal(t, "openstack's project", u.sh("openstack --os-cloud new --os-password alice-pw token issue -f value -c project_id").ok().line(), want)
}

func TestConfigAddOfOtherLogins(t *testing.T) {
	u := newUser(t, lab(t)).cloud("").withBrowser()
	credential := u.cloud("ci").osc("auth show -o json").ok().field("token.application_credential.id")
	u.atTerminal("dumb", "config add a --os-region-name RegionOne").answer("auth_url", u.url+"\r").answer("filter by", "appl\r").answer("id", credential+"\r").
		answer("secret", "ci-secret\r").answer("secure.yaml", "n\r").wait().ok()
	u.sh("openstack --os-cloud a --os-application-credential-secret ci-secret token issue").ok()

	begin := func(name, way string) *terminal {
		return u.atTerminal("dumb", "config add --os-region-name RegionOne --os-project-name beta "+name).
			answer("auth_url", "https://localhost:25443\r").answer("filter by", way+"\r").answer("provider", "corp\r").answer("[openid]", "\r")
	}
	term := begin("b", "single").answer("authority", labDir+"/ca.crt\r")
	signIn(t, u.opened(1), "sam", "Signed in")
	term.wait().ok()
	term = begin("c", "device").answer("well-known", "https://localhost:25080/.well-known/openid-configuration\r").answer("Client id", "cli\r").answer("authority", labDir+"/ca.crt\r")
	signIn(t, u.opened(2), "dev", "Success", chromedp.Click(`//button[contains(., "Continue")]`))
	term.wait().ok()

	u.with("OS_AUTH_URL="+u.url, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw", "OS_PROJECT_NAME=alpha", "OS_SERVICE_PROVIDER=peer", "OS_REMOTE_PROJECT_NAME=beta", "OS_CACERT="+labDir+"/ca.crt").
		osc("config add d --from-env").ok()
	for cloud, who := range map[string]string{"b": "sam", "c": "dev", "d": "dora"} {
		u.cloud(cloud).osc("auth show").ok().prints(who, "beta").sent()
	}
}

func TestConfigAddWithNoTerminal(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u = u.cloud("")
		const before = "# mine\nclouds:\n  old: {auth: {auth_url: 'https://k.invalid', password: 007}}  # keep\n"
		check(t, os.Remove(u.write(ownClouds, "")))
		check(t, os.Symlink(u.write("dotfiles/clouds.yaml", before), u.path(ownClouds)))
		unchanged := func() { equal(t, "the file", read(t, u.path(ownClouds)), before) }
		rc := u.horizonOpenrc("alice")
		u.osc("config add new --from-openrc "+rc).exits(4, "needs password", "nothing was written")
		u.osc("config add new").exits(4, "needs auth_url")
		u.osc("config add new --from-openrc "+u.write("notes", "some: text")).exits(2, "no openrc")
		u.osc("config add new --from-openrc "+u.write("odd", "export OS_AUTH_URL=$(cat url)")).exits(4, "odd:1", "OS_AUTH_URL")
		sourced := func(password, args string) *result {
			return u.sh("echo " + password + " | { . " + rc + " >/dev/null; OS_STRANGE=x-secret osc config add --from-env " + args + "; }")
		}
		sourced("wrong", "new").exits(3)
		sourced("alice-pw", "old").exits(2, "--replace")
		unchanged()
		sourced("alice-pw", "new").ok("OS_STRANGE is left out")
		after := read(t, u.path("dotfiles/clouds.yaml"))
		equal(t, "it keeps the start, and gets no secret", strings.HasPrefix(after, before) && !strings.Contains(after, "-pw") && !strings.Contains(after, "x-secret"), true)
		u.cloud("new").osc("auth show").ok().prints("alice", "alpha").sent()
		sourced("wrong", "new --replace").exits(3) // though a token is cached
		sourced("alice-pw", "new --replace --os-project-name beta").ok()
		u.cloud("new").osc("auth show").ok().prints("beta")
		u.secure("mixed: {auth: {password: other}}")
		sourced("alice-pw", "mixed").exits(2, "secure.yaml", "would be mixed")
	})
}

func TestUse(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u = u.cloud("")
		u.osc("use alice nothing").exits(3, "nothing")
		u.osc("token").exits(2, "osc use")
		u.osc("use alice beta").ok("the default is now cloud alice, project beta")
		source := u.path(".config/osc/default.json")
		u.osc("status").ok().prints("beta", source).sent()
		u.osc("config show").ok().prints("cloud ", source)
		u.osc("run -- osc auth show").ok().prints("beta")
		u.osc("run -- osc --os-cloud alice auth show").ok().prints("alpha")
		u.osc("run -- " + u.write("openstack", "#!/bin/sh\ngrep -c 'project_name: beta' \"$OS_CLIENT_CONFIG_FILE\"\n") + " --os-cloud alice").prints("0")
		u.osc("auth show --os-project-name gamma").ok().prints("gamma")
		u.cloud("alice").osc("auth show").ok().prints("alpha")
		u.cloud("ci").token()
		u.osc("cache purge").ok().prints("alice ", "ci ")

		u.osc("auth show --os-client-config-file " + u.write("job.yaml", "clouds:\n"+u.alicesCloud("alice", "project_name: gamma", ""))).ok().prints("gamma")
		u.write(ownClouds, "clouds: {other: {auth: {auth_url: '"+u.url+"', username: alice, password: alice-pw}}}")
		u.osc("token").exits(2, "no longer configured").sent()
		u.osc("use --clear").ok()
		u.token()
	})
}

func TestPickersFilterAsOneTypes(t *testing.T) {
	for _, kind := range []string{"xterm", "dumb"} {
		t.Run(kind, func(t *testing.T) {
			u := newUser(t, standIn(t)).cloud("")
			term := u.atTerminal(kind, "token --os-passcode "+passcode()).answer("Which cloud?", "nope\r")
			term.screen.await(t, "nothing matches")
			equal(t, "requests after no match", len(u.requests()), 0)
			must(term.keyboard.WriteString("\x15mia\r"))
			term.wait().ok("`osc use mia` keeps this choice")
			u.atTerminal(kind, "use").answer("Which cloud?", "mia\r").answer("Which project?", "gam\r").wait().ok("cloud mia, project gamma")
		})
	}
}

func TestHelpFitsAScreen(t *testing.T) {
	u := newUser(t, standIn(t))
	top := u.osc("--help").ok().prints("Every day:\n  login", "appcred").hides("--os-")
	equal(t, "it fits 24 lines", len(lines(top.stdout)) < 24, true)
	u.osc("token --help").ok().prints("Scope flags:", "--os-project-name", "--os-cloud")
	u.osc("logout --help").ok().prints("--os-cloud").hides("--os-project-name")
	u.osc("cache list --help").ok().prints("--output").hides("--os-cloud")
	for _, cmd := range commandsUnder(cli.Root()) {
		command := strings.TrimPrefix(cmd.CommandPath(), "osc")
		for _, line := range lines(u.osc("help " + command).ok().stdout) {
			if len(line) > 80 {
				t.Errorf("the help of %q has a long line: %s", command, line)
			}
		}
	}
}
