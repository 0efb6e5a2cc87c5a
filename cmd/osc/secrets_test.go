//go:build unix

package main_test

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

func TestPlantedSecretsShowNowhere(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		code := passcode()
		secrets := []string{"PLANTED", "alice-pw", "mia-pw", "ci-secret", standin.Seed, `"` + code, "=" + code, " " + code}
		u.secure("wrong: {other_tools_key: PLANTED1, auth: {auth_url: URL, username: digits, password: PLANTED2, client_secret: PLANTED3}}",
			"helped: {auth: {auth_url: URL, username: dora}}", "broken: {auth: {auth_url: URL, password: [PLANTED4]}}",
			`userinfo: {auth: {auth_url: "http://x:PLANTED5@127.0.0.1:1"}}`, "token: {auth: {auth_url: URL, token: PLANTED6}}")
		u = u.with("OS_PASSWORD=PLANTED7", "OS_TOTP_SEED="+standin.Seed, "OS_APPLICATION_CREDENTIAL_SECRET=PLANTED8", "OS_VENDOR_SECRET=PLANTED9",
			"OSC_AUTH_HELPER_CMD="+u.write("helper", "#!/bin/sh\necho PLANTED0\n"))
		commands := []string{
			"auth login", "auth token", "auth show", "auth show -o json", "auth status", "auth projects", "auth check --role x", "auth kubernetes", "auth log -o json",
			"env", "env --format clouds-yaml", "exec env", "api identity /auth/projects", "config list", "config show", "config show -o json", "doctor",
			"plugin list", "appcred create scratch", "appcred list", "appcred delete scratch", "completion bash",
			"secret set password", "secret delete password", "cache list -o json", "version", "auth logout", "cache purge",
		}
		for _, cloud := range []string{"mia", "ci", "wrong", "helped", "broken", "userinfo", "token"} {
			u.step(cloud, func(t *testing.T, u *user) {
				who := u.cloud(cloud)
				if cloud == "helped" {
					who = who.with("OS_PASSWORD=")
				}
				for i, args := range commands {
					if cloud != "mia" && cloud != "ci" && i > 0 && !strings.HasPrefix(args, "config") && args != "doctor" && args != "auth log -o json" {
						continue // the rest would fail as the first did
					}
					r := who.osc("-v --os-passcode " + code + " " + args).hides(secrets...)
					equal(t, args+" shows a token on stderr", strings.Contains(r.stderr, "gAAAA") || strings.Contains(r.stderr, "stand-in-token"), false)
					for path, content := range u.cacheFiles() {
						(&result{t: t, argv: r.argv, stdout: path + content}).hides(secrets...)
					}
				}
			})
		}
		u.osc("auth log").ok().prints("login", "refusal").hides("gAAAA", "stand-in-token")
		check(t, filepath.WalkDir(u.home, func(path string, d fs.DirEntry, err error) error {
			ours := strings.Contains(path, "/.osc/") || strings.Contains(path, "/.config/openstack/") || d.Name() == "helper"
			equal(t, "an unexpected file "+path, d.IsDir() || ours, true)
			return err
		}))
	})
}
