//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

func TestToolsRunOnTheCachedLogin(t *testing.T) {
	u := newUser(t, lab(t))
	check(t, buildGophercloud())
	u.cloud("mia").token("--os-passcode", passcode())
	u.signInToSSO()
	u.write("clouds.yaml", u.clouds) // one that is lying about
	u.step("each cloud", func(t *testing.T, u *user) {
		for _, cloud := range []string{"mia", "ci", "strict", "sso"} {
			token := u.cloud(cloud).token()
			r := u.cloud(cloud).osc("exec -- sh -ec", "openstack token issue -f value -c id; gophercloud").ok()
			equal(t, cloud, r.stdout, token+"\n"+token+"\n")
			equal(t, cloud+"'s requests, other than checks", len(r.requests), count(r.requests, validation))
		}
	})
	u.step("a forwarded call", func(_ *testing.T, u *user) {
		u.osc("exec -- openstack project list --my-projects").ok().prints("gamma")
	})
	u.step("other scopes", func(t *testing.T, u *user) {
		for _, scope := range []string{"--os-domain-name=Default", "--os-system-scope=all", "--os-cloud=trust"} {
			token := u.token(scope)
			equal(t, scope, u.osc("exec "+scope+" -- sh -ec", "openstack token issue -f value -c id; gophercloud").ok().stdout, token+"\n"+token+"\n")
		}
	})
}

func TestTokenRevokedInMidRunIsReplaced(t *testing.T) {
	check(t, buildGophercloud())
	onBoth(t, func(t *testing.T, u *user) {
		for _, cloud := range []string{"alice", "ci"} {
			tokens := lines(u.cloud(cloud).osc("exec -- gophercloud again").ok().stdout)
			equal(t, "the first is revoked, and the second valid", !u.valid(tokens[0]) && u.valid(tokens[1]), true)
		}
		tom := u.cloud("tom").with("OS_PASSCODE=" + passcode())
		parent := tom.token("--unscoped")
		tom.token()
		u.revoke(parent)
		term := u.cloud("tom").atTerminal("xterm", "exec -- gophercloud again")
		term.wait().exits(1, "osc exec: the login has ended: cloud ", "hint: run `osc --os-cloud tom auth login`")
		equal(t, "prompts", term.screen.String(), "")
	})
}

// front starts an exec that lasts until the test ends, and returns its variables.
func (u *user) front() map[string]string { return u.frontOf("exec") }

func (u *user) frontOf(verb string) map[string]string {
	u.t.Helper()
	p := u.command("osc", verb, "--", "sh", "-c", "env; echo END=; cat")
	keepAlive := must(p.StdinPipe())
	u.t.Cleanup(func() { _, _ = keepAlive.Close(), p.Wait() })
	p.start().stdout.await(u.t, "END=")
	env := map[string]string{}
	for _, line := range lines(p.stdout.String()) {
		name, value, _ := strings.Cut(line, "=")
		env[name] = value
	}
	return env
}

func TestFrontGivesOnlyWhatItWasStartedFor(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		token := u.token()
		env := u.front()
		front, secret := env["OS_AUTH_URL"], passwordOf("anyone", env["OS_PASSWORD"])
		u.step("its own login", func(t *testing.T, u *user) {
			before := len(u.requests())
			u.post(front, tokenOf(token), "", 401)
			for range 10 {
				equal(t, "the token", u.post(front, secret, projectScope("alpha"), 201).token, token)
			}
			u.post(front, tokenOf(token), `{"project":{"id":"`+env["OS_PROJECT_ID"]+`"}}`, 201)
			equal(t, "few checks", len(u.requests())-before <= 3, true)
		})
		u.step("other logins", func(_ *testing.T, u *user) {
			u.post(front, passwordOf("alice", "alice-pw"), "", 401).prints(`"error"`, "OS_PASSWORD")
			u.post(front, passwordOf("alice", ""), "", 401)
			u.post(front, secret, projectScope("beta"), 401).prints(`limited to project \"alpha\"`)
			u.post(front, secret, `{"project":{"name":"alpha","domain":{"name":"other"}}}`, 401)
			u.post(front, secret, `{"system":{"all":true}}`, 401)
			u.post(front, secret, `"unscoped"`, 400)
			u.post(front, secret, `{"project":{}}`, 400)
			u.post(front, passwordOf("x", strings.Repeat("x", 70000)), "", 413)
			u.post(strings.Replace(front, "127.0.0.1", "localhost", 1), secret, "", 403)
		})
		u.step("other calls", func(t *testing.T, u *user) {
			equal(t, "discovery", u.get(front), 200)
			equal(t, "discovery at the root", u.get(strings.TrimSuffix(front, "v3")), 300)
			equal(t, "a forwarded call", u.get(front+"/auth/projects", "X-Auth-Token", token), 200)
			equal(t, "one with a bad token", u.get(front+"/auth/projects", "X-Auth-Token", "junk"), 401)
			equal(t, "one with none", u.get(front+"/auth/projects"), 401)
		})
	})
}

func TestJobOutlivesItsToken(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	u.standIn.Set(func(s *standin.Settings) { s.Lifetime = 4 * time.Second })
	env := u.front()
	logIn := func() string { return u.post(env["OS_AUTH_URL"], passwordOf("", env["OS_PASSWORD"]), "", 201).token }
	first := logIn()
	equal(t, "it expires", eventually(func() bool { return !u.valid(first) }), true)
	u.standIn.Set(func(s *standin.Settings) { s.Lifetime = time.Hour })
	equal(t, "the next is valid", u.valid(logIn()), true)
}

func TestExecVariables(t *testing.T) {
	u := newUser(t, standIn(t))
	u.secure("alice: {region_name: RegionOne, interface: internal, verify: false, compute_api_version: 2.10}")
	env := u.with("OS_PASSWORD=alice-pw", "OS_TOTP_SEED="+standin.Seed, "OS_TENANT_ID=x", "OS_USER_DOMAIN_NAME=Default", "OS_IMAGE_FORMAT=raw", "NO_PROXY=corp").front()
	for name, want := range map[string]string{
		"OS_CLOUD": "", "OS_TOTP_SEED": "", "OS_TENANT_ID": "", "OS_USER_DOMAIN_NAME": "", "OS_IMAGE_FORMAT": "raw",
		"OS_REGION_NAME": "RegionOne", "OS_INTERFACE": "internal", "OS_ENDPOINT_TYPE": "internal", "OS_INSECURE": "true", "OS_COMPUTE_API_VERSION": "2.10",
		"NO_PROXY": "corp,127.0.0.1,localhost", "OSC_SESSION": "alice/alpha",
	} {
		equal(t, name, env[name], want)
	}
	equal(t, "the password is passed on", strings.Contains(fmt.Sprint(env), "alice-pw"), false)
}

func TestExecPassesTheProcessThrough(t *testing.T) {
	u := newUser(t, standIn(t))
	u.step("stdin and exit status", func(_ *testing.T, u *user) {
		u.sh("echo in | osc exec cat").ok().prints("in")
		u.osc("exec -- sh -c", "exit 42").exits(42).quiet()
		u.osc("exec -- sh -c", "kill -TERM $$").exits(143)
		u.osc("exec -- no-such-program").exits(127, "not found")
		u.osc("exec --", u.write("plain", "text")).exits(126)
	})
	u.step("a shell", func(_ *testing.T, u *user) {
		u.with("SHELL=/bin/sh").sh(`echo 'echo "[$OSC_SESSION]"' | osc exec`).ok().prints("[alice/alpha]")
	})
	u.step("signals", func(t *testing.T, u *user) {
		for name, signal := range map[string]syscall.Signal{"TERM": syscall.SIGTERM, "INT": syscall.SIGINT, "USR1": syscall.SIGUSR1} {
			p := u.begin("exec -- sh -c", "trap 'exit 9' "+name+"; echo ready; while :; do sleep 0.05; done")
			p.stdout.await(t, "ready")
			check(t, p.Process.Signal(signal))
			p.wait().exits(9)
		}
	})
}

func TestOscWorksAmongHandedOffVariables(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		fromEnv := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=dora", "OS_PASSWORD=dora-pw")
		for _, who := range []*user{u.cloud("strict"), fromEnv} {
			beta, gamma := who.token("--os-project-name=beta"), who.token("--os-project-name=gamma")
			const inside = "cd /; osc auth token; osc auth token --os-project-name gamma; osc exec osc auth token; osc --os-cloud ci auth token; OS_CLOUD=ci osc auth token"
			ci := u.cloud("ci").token()
			want := strings.Join([]string{beta, gamma, beta, ci, ci, ""}, "\n")
			equal(t, "under exec", who.osc("exec --os-project-name beta -- sh -ec", inside).ok().quiet().sent().stdout, want)
			equal(t, "after env", who.sh(`eval "$(osc env --os-project-name gamma)"; eval "$(osc env --os-project-name beta)"; `+inside).ok().stdout, want)
		}
		u.sh(`eval "$(osc env)"; export OS_USERNAME=digits OS_PASSWORD=007010 OS_PROJECT_NAME=beta; osc auth show`).ok().prints("digits", "beta")
	})
}

func TestEnvWarnsOfTokensThatCannotBeExchanged(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u.osc("env").ok().quiet().prints("OS_STORAGE_URL='http://127.0.0.1:25999/v1/AUTH_", "unset OS_CLOUD;")
		u.osc("env").ok().sent()
		for _, cloud := range []string{"ci", "strict", "trust"} {
			u.cloud(cloud).osc("env").ok("Terraform", "osc exec")
			u.cloud(cloud).osc("env").ok("Terraform").sent()
		}
	})
}

func TestEnvServesOpenstack(t *testing.T) {
	u := newUser(t, lab(t)).with("OS_USER_DOMAIN_NAME=Default", "OS_PROJECT_NAME=leftover")
	project := u.osc("auth show -o json").ok().field("token.project.id")
	const region = `it's "$(odd)" \ ` + "`x`\n;"
	for _, shell := range []string{"bash", "fish"} {
		u.command(shell, "-c", `eval "$(osc env)"; openstack token issue -f value -c project_id`).start().wait().ok().prints(project)
		r := u.with("R="+region).command(shell, "-c", `eval "$(osc env --os-region-name "$R")"; printenv OS_REGION_NAME`).start().wait()
		equal(t, shell+"'s quoting", r.ok().line(), region)
	}
	newUser(t, u.keystone).sh(`osc env --format clouds-yaml >out.yaml; OS_CLIENT_CONFIG_FILE=out.yaml OS_CLIENT_SECURE_FILE=out.yaml openstack token issue`).ok().prints(project)
}

func TestKubectlSendsTheToken(t *testing.T) {
	u := newUser(t, lab(t))
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write([]byte(r.Header.Get("Authorization")))
	}))
	defer server.Close()
	u.write(".kube/config", `{"apiVersion": "v1", "kind": "Config", "current-context": "c",
		"contexts": [{"name": "c", "context": {"cluster": "c", "user": "u"}}],
		"clusters": [{"name": "c", "cluster": {"server": "`+server.URL+`", "insecure-skip-tls-verify": true}}],
		"users": [{"name": "u", "user": {"exec": {"apiVersion": "client.authentication.k8s.io/v1beta1", "command": "osc", "args": ["auth", "kubernetes"]}}}]}`)
	u.sh(labDir + "/kubectl/usr/bin/kubectl get --raw /whoami").ok().prints("Bearer " + u.token())
}
