//go:build linux

package main_test

import (
	"os"
	"strings"
	"testing"
)

// plugin installs a shell script that notes each request in ~/calls.
func (u *user) plugin(name, manifest, script string) {
	u.write("plugins/"+name+"/plugin.yaml", "name: "+name+"\nenabled: true\nprotocol: 1\n"+manifest)
	u.write("plugins/"+name+"/authenticate", "#!/bin/sh\ncat >>\"$HOME/calls\"\n"+script+"\n")
	u.write("calls", "")
}

func (u *user) calls() []string { return lines(read(u.t, u.path("calls"))) }

const provides = "provides: [authenticate]\n"

func TestExternalPlugin(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u.plugin("site", "provides: [authenticate, logout]\nfields: [{name: who, required: true, identity: true}, {name: site-pin, required: true, sensitive: true}]",
			`env >"$HOME/env"; echo '{"identity":`+passwordOf("alice", "alice-pw")+`}'`)
		u.secure("site: {auth_type: site, auth: {auth_url: URL, who: alice, project_name: alpha}}")
		u.cloud("site").osc("auth token").exits(4, "site_pin")
		u = u.cloud("site").with("OS_SITE_PIN=pin-1234")
		u.osc("auth show -v").ok().prints("alice").hides("pin-1234", "alice-pw").sent("password", "token")
		u.osc("auth show --os-project-name beta").ok().sent("token")
		u.osc("auth show").ok().sent()
		equal(t, "calls", strings.Join(u.calls(), "\n"), `{"protocol":1,"operation":"authenticate","auth_url":"`+u.url+`","fields":{"site-pin":"pin-1234","who":"alice"}}`)
		equal(t, "the secret is in its environment", strings.Contains(read(t, u.path("env")), "pin-1234"), false)
		u.osc("config show").ok().prints("site_pin").hides("pin-1234")
		u.osc("exec env").ok().hides("pin-1234")
		u.osc("auth logout").ok()
		equal(t, "it is told of the logout", strings.Contains(u.calls()[1], `"operation":"logout"`), true)
	})
}

func TestMethodsAreTriedInOrder(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u.plugin("skip", provides, `echo '{"skip":true}'`)
		u.plugin("deny", provides+"fields: [{name: password, sensitive: true}]", `echo "badge alice-pw has expired" >&2; exit 1`)
		u.plugin("give", provides, `echo '{"token":"`+u.cloud("ci").token()+`"}'`)
		u.secure("alice: {auth_type: [v3applicationcredential, skip, v3password]}")
		u.osc("auth token -v").ok("applicationcredential does not apply", "skip does not apply").sent("password", "token")
		u.osc("auth token").ok().sent()
		u.osc("auth token --os-project-name beta").ok().sent("token")
		u.osc("auth status").ok()
		equal(t, "runs of the plugin", len(u.calls()), 1)

		// The password's token is cached, and still must not serve.
		u.osc("auth token --os-auth-type deny,password").exits(3, "badge *** has expired").sent()
		equal(t, "the first that applies", u.osc("auth token --os-auth-type skip,give,password").ok().sent(validation).line(), u.cloud("ci").token())
		u.osc("auth token --os-auth-type skip").exits(2, "no login method is applicable")
	})
}

func TestPluginThatMisbehaves(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u.step("it hangs", func(t *testing.T, u *user) {
			u.plugin("hang", provides+"timeout: 1", `sleep 600 & echo $! >"$HOME/pid"; wait`)
			u.osc("auth token --os-auth-type hang").exits(5, "timed out")
			equal(t, "its child is gone", eventually(func() bool {
				stat, err := os.ReadFile("/proc/" + strings.TrimSpace(read(t, u.path("pid"))) + "/stat")
				return err != nil || strings.Contains(string(stat), ") Z")
			}), true)
		})
		u.step("it talks nonsense", func(_ *testing.T, u *user) {
			for script, message := range map[string]string{"yes": "more than 1 MiB", "echo secret-junk": "not one JSON object", "echo {}": "exactly one of"} {
				u.plugin("odd", provides, script)
				u.osc("auth token --os-auth-type odd").exits(1, message).hides("secret-junk")
			}
		})
		u.step("it gives a bad token", func(_ *testing.T, u *user) {
			u.plugin("odd", provides, `echo '{"token":"junk"}'`)
			u.osc("auth token --os-auth-type odd").exits(3, "refused the token")
		})
	})
}

func TestUnusablePluginsAreNeverRun(t *testing.T) {
	u := newUser(t, standIn(t))
	for _, name := range []string{"v3password", "off", "broken", "open", "typo"} {
		u.plugin(name, provides, "exit 1")
	}
	u.write("plugins/off/plugin.yaml", "name: off\nprotocol: 1\n"+provides)
	u.write("plugins/broken/plugin.yaml", "[")
	u.plugin("typo", provides+"fields: [{name: pin, sensitve: true}]", "exit 1")
	check(t, os.Chmod(u.path("plugins/open/authenticate"), 0o722))
	u.osc("auth token --os-auth-type v3password").ok().quiet()
	for name, message := range map[string]string{"off": "disabled", "broken": "broken manifest", "open": "other users can write", "typo": "sensitve"} {
		u.osc("auth token --os-auth-type", name).exits(2, message)
		u.osc("plugin list").ok().prints(message, "v3websso", "name of a built-in")
	}
	u.plugin("near", provides, "exit 1")
	u.with("OSC_PLUGIN_PATH=plugins:.:").osc("auth token --os-auth-type near").exits(2, "unknown auth_type")
	equal(t, "calls", len(u.calls()), 0)
}

func TestExamplePlugin(t *testing.T) {
	u := newUser(t, lab(t)).with("OSC_PLUGIN_PATH=")
	example := must(os.Getwd()) + "/../../docs/examples/token-file"
	u.sh("umask 022; mkdir -p .config/osc/plugins; cp -r " + example + " .config/osc/plugins/").ok()
	u.secure("alice: {auth_type: [token-file, password], auth: {token_file: ~/agent-token}}", "dora: {auth: {auth_url: URL, username: dora, password: dora-pw}}")
	u.osc("auth show").ok().prints("alice")
	u.write("agent-token", u.cloud("dora").token("--unscoped")+"\n")
	u.osc("auth show --renew").ok().prints("dora").sent(validation, "token")
	u.osc("auth show --os-project-name beta").ok().prints("dora").sent("token")
	u.osc("auth logout").ok()
	u.sh("test ! -e agent-token").ok()
}
