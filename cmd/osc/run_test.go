//go:build linux

package main_test

import (
	"strings"
	"sync"
	"testing"

	"gopkg.in/yaml.v3"
)

// generated returns the address and the password of each cloud in a generated file.
func generated(t *testing.T, env map[string]string) map[string]struct{ Auth map[string]string } {
	var file struct {
		Clouds map[string]struct{ Auth map[string]string }
	}
	check(t, yaml.Unmarshal([]byte(read(t, env["OS_CLIENT_CONFIG_FILE"])), &file))
	return file.Clouds
}

func TestRunServesAnyCloudAndScopeLazily(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		before := len(u.requests())
		env := u.cloud("").frontOf("run")
		clouds := generated(t, env)
		equal(t, "requests, and variables", len(u.requests()) == before && env["OS_AUTH_URL"] == "", true)
		logIn := func(cloud, scope string, status int) answer {
			auth := clouds[cloud].Auth
			return u.post(auth["auth_url"], strings.Replace(passwordOf(auth["username"], auth["password"]), `{"id":"default"}`, `{"name":"Default"}`, 1), scope, status)
		}
		var group sync.WaitGroup
		for _, project := range []string{"alpha", "beta", "gamma", "alpha"} {
			group.Go(func() {
				equal(t, "the project", logIn("alice", projectScope(project), 201).field("token.project.name"), project)
			})
		}
		group.Wait()
		equal(t, "logins", count(u.requests()[before:], "password"), 1)
		equal(t, "the cached token", logIn("alice", "", 201).token, u.token())
		logIn("alice", `{"system":{"all":true}}`, 201).prints(`"system"`)
		logIn("alice", projectScope("forbidden"), 401).prints("has no role")
		equal(t, "a trust", logIn("trust", "", 201).token, u.cloud("trust").token())
		logIn("ci", projectScope("beta"), 401).prints("cannot be used for")

		logIn("tom", "", 401).prints("nobody can be asked here", "osc --os-cloud tom auth login")
		token := u.cloud("tom").token("--os-passcode", passcode())
		equal(t, "the next try", logIn("tom", "", 201).token, token)
		u.post(clouds["alice"].Auth["auth_url"], tokenOf(token), "", 401)
	})
}

func TestRunNeverPromptsOrPicks(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("")
	term := u.atTerminal("xterm", "run true")
	term.wait().ok().quiet().sent()
	equal(t, "the screen", term.screen.String(), "")
	u.osc("run --os-project-name beta true").exits(2, "--os-project-name needs a cloud")
	u.with("SHELL=/bin/sh").sh(`echo 'echo "[$OSC_SESSION]"' | osc --os-cloud alice run`).ok().prints("[alice/alpha]")
	env := u.cloud("alice").frontOf("run")
	for name, want := range map[string]string{"OS_USERNAME": "alice", "OS_PROJECT_NAME": "alpha", "OS_PROJECT_ID": "", "OS_USER_ID": "", "OS_CLOUD": ""} {
		equal(t, name, env[name], want)
	}
}

func TestGeneratedFileKeepsSettingsAndNoSecret(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("").with("OS_VENDOR_SECRET=PLANTED", "TMPDIR="+t.TempDir())
	u.write(".config/openstack/clouds.yaml", u.clouds+`  rich: # PLANTED
    auth: {<<: *user, username: alice, password: PLANTED, site_pin: PLANTED}
    totp_seed: PLANTED
    image_format: raw
    compute_api_version: 2.10
    interface: [internal, public]
    networks: [{name: net, routes_externally: false}]
    backup: {bucket: b, api_key: PLANTED}
  broken: {auth_url: "ftp://x"}
  unknown: {auth_type: nonesuch, auth: {<<: *user}}
ansible: {use_hostnames: true}
`)
	u.secure("rich: {s3: PLANTED, floating_ip_source: none}")
	r := u.osc("run -v -- sh -c", `stat -c %a $OS_CLIENT_CONFIG_FILE ${OS_CLIENT_CONFIG_FILE%/*}; cat $OS_CLIENT_CONFIG_FILE; env`)
	r.ok("cloud broken is refused: ", "not an http", `cloud unknown is refused: unknown auth_type`, "s3 is left out").
		hides("PLANTED", "alice-pw", "ci-secret", u.url).
		prints("400\n700\n", "  mia-multifactor:\n", "image_format: raw", `compute_api_version: "2.10"`, `- "internal"`, "routes_externally: false",
			"bucket: b", "floating_ip_source: none", "use_hostnames: true", "trust_id: id-trust")
	left := u.sh(`ls -A "$TMPDIR"`).ok().stdout
	equal(t, "what is left behind", left, "")

	u.with("TMPDIR=/proc/none").osc("run true").exits(1, "cannot write", "TMPDIR")
	u.with("TMPDIR=/proc/none").osc("--os-cloud alice exec printenv OS_PROJECT_ID").ok("only variables").prints("id-alpha")
}

func TestFrontIsNoPlaceToTryPasswords(t *testing.T) {
	u := newUser(t, standIn(t))
	u.secure("alice: {auth: {password: alice-pw}}")
	address := u.frontOf("run")["OS_AUTH_URL"]
	before := len(u.requests())
	u.post(address, passwordOf("alice", "alice-pw"), "", 201)
	host := address[:strings.Index(address[7:], "/")+7]
	for _, guessed := range []string{"/v3", "/alice/v3"} {
		u.post(host+guessed, passwordOf("alice", "alice-pw"), "", 404)
	}
	for range 10 {
		u.post(address, passwordOf("alice", "guess"), "", 401)
	}
	u.post(address, passwordOf("alice", "alice-pw"), "", 401)
	equal(t, "passwords that reached Keystone", count(u.requests()[before:], "password"), 0)
}

func TestOscAndItsLibrarySeeThroughHandOffs(t *testing.T) {
	check(t, buildLibrary())
	onBoth(t, func(t *testing.T, u *user) {
		alpha, beta, ci := u.token(), u.token("--os-project-name=beta"), u.cloud("ci").token()
		const inside = "cd /; library; osc auth token; library alice; library ci; osc --os-cloud ci auth token"
		want := strings.Join([]string{beta, beta, alpha, ci, ci, ""}, "\n")
		for _, verb := range []string{"run", "exec"} {
			equal(t, verb, u.osc(verb+" --os-project-name beta -- sh -ec", inside).ok().quiet().sent().stdout, want)
		}
		equal(t, "env", u.sh(`eval "$(osc env --os-project-name beta)"; `+inside).ok().stdout, want)
		equal(t, "the file alone", u.osc("run -- env -u OSC_ORIGIN library ci").ok().line(), ci)
		equal(t, "no cloud", u.cloud("").osc("run library ci").ok().line(), ci)
		equal(t, "a changed name", u.osc("run -- env OS_PROJECT_NAME=beta library").ok().line(), beta)
	})
}

func TestNestedProgramsHonourNoCache(t *testing.T) {
	check(t, buildLibrary())
	onBoth(t, func(t *testing.T, u *user) {
		fromEnv := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw")
		for _, who := range []*user{u.cloud("tom").with("OS_PASSCODE=" + passcode()), fromEnv} {
			for _, verb := range []string{"run", "exec"} {
				r := who.osc(verb+" --no-cache -- sh -ec", "library; osc auth token; library ci").ok().quiet()
				tokens := lines(r.stdout)
				equal(t, "one login serves both", tokens[0] == tokens[1] && count(r.requests, "password")+count(r.requests, "totp") == 1, true)
			}
		}
		equal(t, "files written", len(u.cacheFiles()), 0)

		// The password is withheld from the library, so the front logs in again for it.
		r := fromEnv.osc("exec -- sh -ec", "osc cache purge --all >/dev/null; sleep 2; library").ok()
		equal(t, "logins", count(r.requests, "password") == 2 && u.valid(r.line()), true)
	})
}

func TestSecondEnvRemovesAllThatTheFirstSet(t *testing.T) {
	u := newUser(t, standIn(t))
	u.secure(`alice: {compute_endpoint_override: "http://127.0.0.1:1/a", image_api_version: 2, verify: false}`)
	given := u.token()
	for _, first := range []string{
		`eval "$(osc env)"; eval "$(osc env --os-cloud strict)"`,
		`eval "$(osc env)"; export OS_AUTH_URL=` + u.strictURL + ` OS_USERNAME=dora OS_PASSWORD=dora-pw; eval "$(osc env)"`,
		`eval "$(OS_CLOUD= OS_AUTH_URL=` + u.url + ` OS_TOKEN=` + given + ` OS_IMAGE_API_VERSION=2 osc env)"; eval "$(osc env --os-cloud strict)"`,
	} {
		u.sh(first+"; env | grep ^OS_").ok().prints(u.strictURL).hides("ENDPOINT_OVERRIDE", "OS_IMAGE_API_VERSION", "OS_INSECURE")
	}
}

func TestFileNamedAfterAHandOffWins(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		_, entry, _ := strings.Cut(u.clouds, "  ci:\n")
		entry, _, _ = strings.Cut(entry, "  trust:")
		u.write("deploy.yaml", "clouds:\n  deploy:\n"+entry)
		ci := u.cloud("ci").token()
		const inside = "OS_CLIENT_CONFIG_FILE=deploy.yaml osc auth token; osc --os-client-config-file deploy.yaml auth token"
		fromEnv := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw")
		for _, who := range []*user{u, fromEnv} {
			for _, script := range []string{`eval "$(osc env --os-project-name beta)"; ` + inside, "osc run sh -ec '" + inside + "'", "osc exec sh -ec '" + inside + "'"} {
				equal(t, script, who.sh(script).ok().stdout, ci+"\n"+ci+"\n")
			}
		}
		// One that was there before the hand-off, and lost to a flag, does not.
		script := `export OS_CLIENT_CONFIG_FILE=deploy.yaml; eval "$(osc env --os-client-config-file .config/openstack/clouds.yaml)"; osc auth token`
		equal(t, "an older variable", u.sh(script).ok().line(), u.token())
	})
}

func TestEnvKeepsFishsUniversalVariables(t *testing.T) {
	u := newUser(t, lab(t)).with("OS_CLOUD=")
	fish := func(script string) string { return u.command("fish", "-c", script).start().wait().ok().line() }
	equal(t, "it is hidden", fish(`set -eg OS_CLOUD; set -Ux OS_CLOUD alice; osc env | source; and echo "[$(printenv OS_CLOUD)]"; osc auth token >/dev/null`), "[]")
	equal(t, "the next shell", fish("set -eg OS_CLOUD; echo $OS_CLOUD"), "alice")
}

func TestEnvForCmd(t *testing.T) {
	u := newUser(t, standIn(t))
	out := u.osc("env --format cmd --os-project-name beta --os-region-name", "a&b").ok().prints(`set "OS_CLOUD="`, `set "OS_REGION_NAME=a&b"`).stdout
	var env []string
	for _, line := range lines(out) {
		env = append(env, strings.TrimSuffix(strings.TrimPrefix(line, `set "`), `"`))
	}
	u.with(env...).osc("auth show").ok().prints("beta").sent()
	u.osc("env --format cmd --os-region-name", `a"&b`).exits(2, "OS_REGION_NAME").hides("OS_TOKEN")
}
