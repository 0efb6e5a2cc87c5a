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
	})
}

func TestOpenStacksOwnCommandsAreRedirected(t *testing.T) {
	u := newUser(t, standIn(t))
	u.osc("server list").exits(2, "`osc run -- openstack server list`").sent()
	u.osc("user create --password hunter2 bob").exits(2, "`osc run -- openstack user create`").hides("hunter2")
}
