//go:build linux

package main_test

import "testing"

func TestProjectsAreShownByName(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		u = u.cloud("")
		u.osc("use alice beta").ok()
		u.osc("auth status").ok().prints(`project "beta" (Default)`)
		u.osc("doctor").ok().prints(`alice, project "beta" (Default)`).hides("plain http")
		u.osc("cache purge --all").ok()
		u.osc("auth status").prints("beta")

		u = u.cloud("alice")
		u.token()
		u.osc("cache list").ok().prints(`project "alpha"`).hides("(Default)")
		u.token("--os-project-name", "alpha", "--os-project-domain-name", "other")
		for _, command := range []string{"auth status", "cache list"} {
			u.osc(command).ok().prints(`"alpha" (Default)`, `"alpha" (other)`)
		}
		u.atTerminal("dumb", "auth show --pick").answer("alpha (domain other)", "beta\r").wait().ok()
		u.cloud("").osc("use alice alpha --os-project-domain-name other").ok("project alpha (other)")
	})
}

func TestOpenStacksOwnCommandsAreRedirected(t *testing.T) {
	u := newUser(t, standIn(t))
	u.osc("server list").exits(2, "`osc run -- openstack server list`").sent()
	u.osc("user create --password hunter2 bob").exits(2, "`osc run -- openstack user create`").hides("hunter2")
}

func TestOnlyASettingIsSaidToBeLeftOutOfAnOpenrc(t *testing.T) {
	u := emptyHome(t, standIn(t))
	openrc := u.write("openrc", "export OS_AUTH_URL="+u.url+" OS_USERNAME=alice OS_PROJECT_NAME=alpha\n"+
		"OS_PASSWORD_INPUT=alice-pw\nexport OS_PASSWORD=$OS_PASSWORD_INPUT\nOS_INTERFACE=admin\n")
	u.osc("config add work --from-openrc", openrc).ok("OS_INTERFACE is left out").hides("OS_PASSWORD_INPUT")
}

func TestNoSecretIsAskedForWithoutAKeyring(t *testing.T) {
	newUser(t, standIn(t)).with("OSC_KEYRING=off").atTerminal("xterm", "secret set password").wait().exits(1, "no keyring")
}
