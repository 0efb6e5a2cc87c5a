//go:build linux

package main_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/osc/osc/testdata/standin"
)

func TestValidationRefreshesTheToken(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	n.step("roles", func(_ *testing.T, u *user) {
		n.role(http.MethodPut, n.project, "admin")
		u.osc("auth check --role admin").ok()
		n.role(http.MethodDelete, n.project, "admin")
		u.osc("auth check --validate --role admin").exits(1, "lacks admin")
		u.osc("auth check --role admin --os-project-id", n.project).exits(1).sent()
	})
	n.step("the catalog", func(t *testing.T, u *user) {
		service := u.admin(http.MethodPost, "/services", `{"service":{"type":"dns"}}`).field("service.id")
		defer u.admin(http.MethodDelete, "/services/"+service, "")
		u.admin(http.MethodPost, "/endpoints", `{"endpoint":{"service_id":"`+service+`","interface":"public","url":"`+u.serve(echoService)+`/v2"}}`)
		u.osc("api dns /zones").ok().prints("GET /v2/zones").sent(validation)
		u.osc("api dns /zones").ok().sent()
		u.osc("api nonesuch /").exits(2, "unknown service").sent(validation)
		equal(t, "the cache is whole", len(lines(u.osc("cache list").stdout)), 3)
	})
	n.step("a new name", func(_ *testing.T, u *user) {
		u.admin(http.MethodPatch, "/projects/"+n.project, `{"project":{"name":"`+n.name+`-old"}}`)
		u.osc("auth token --validate").exits(3, "refused")
	})
}

func (u *user) loginAtTerminal() *result {
	term := u.terminal("xterm", "sh", "-c", "osc auth login >/dev/tty")
	return term.start().wait()
}

func TestLoginAtATerminalChecksTheToken(t *testing.T) {
	t.Run("a changed password", func(t *testing.T) {
		n := newUser(t, lab(t)).newcomer()
		n.token()
		n.loginAtTerminal().ok().quiet().sent(validation)
		n.change(`"password":"second-pw"`)
		n.osc("auth login").ok().sent()
		equal(t, "passwords sent", count(n.loginAtTerminal().exits(3, "wrong password").requests, "password"), 1)
	})
	t.Run("no Keystone", func(t *testing.T) {
		u := newUser(t, standIn(t))
		u.token()
		u.standIn.Close()
		u.loginAtTerminal().ok("warning: the cached token could not be checked")
	})
}

func TestReportsNeverPrompt(t *testing.T) {
	u := newUser(t, standIn(t))
	u.secure("bare: {auth: {auth_url: URL}}")
	for _, args := range []string{"auth status", "config show", "config list", "doctor", "cache list", "auth log", "plugin list"} {
		for _, cloud := range []string{"", "bare"} {
			term := u.cloud(cloud).atTerminal("xterm", args)
			r := term.wait()
			equal(t, args+" prompts, or hangs", term.screen.String() != "" || r.code < 0, false)
		}
	}
}

func TestBrowserCloudsThatDifferInUsername(t *testing.T) {
	needRelease(t)
	u := newUser(t, lab(t)).withBrowser()
	entry := "%s: {auth_type: oidcdeviceauthz, cacert: " + labDir + "/ca.crt, auth: {" + federated + ", client_id: cli, " + discovery + ", username: %[1]s}}"
	u.secure(fmt.Sprintf(entry, "ann"), fmt.Sprintf(entry, "bob"))
	signInAs := func(name string, page int, term *terminal) *result {
		signIn(t, u.opened(page), name, "Success", chromedp.Click(`//button[contains(., "Continue")]`))
		return term.wait()
	}
	released := u.cloud("ann").terminal("xterm", filepath.Join(binDir, "osc-released"), "auth", "token")
	released.start()
	anns := signInAs("ann", 1, released).ok().line()
	equal(t, "the release's token serves its own user", u.cloud("ann").osc("auth token").ok().quiet().sent().line(), anns)
	u.cloud("bob").osc("auth token").exits(4)
	signInAs("eve", 2, u.cloud("bob").atTerminal("xterm", "auth token")).exits(3, "eve's", `names the user "bob"`)
	bobs := signInAs("bob", 3, u.cloud("bob").atTerminal("xterm", "auth token")).ok().line()
	u.cloud("bob").osc("auth logout").ok()
	equal(t, "only bob is logged out", !u.valid(bobs) && u.cloud("ann").token() == anns && u.valid(anns), true)
	u.cloud("ann").osc("auth logout").ok()
	equal(t, "ann's is valid", u.valid(anns), false)
}

func TestAnotherUsersTokenIsWarnedOf(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		id := u.cloud("ci").osc("auth show -o json").ok().field("token.application_credential.id")
		mixed := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_AUTH_TYPE=v3applicationcredential", "OS_APPLICATION_CREDENTIAL_ID="+id, "OS_APPLICATION_CREDENTIAL_SECRET=ci-secret")
		mixed.with("OS_USERNAME=dora", "OS_PASSWORD=dora-pw").osc("auth token").ok(`warning: the login is alice's`, `OS_USERNAME names the user "dora"`)
		mixed.with("OS_USERNAME=alice", "OS_USER_DOMAIN_NAME=other").osc("auth token").ok("warning: the login is alice's (domain Default)")
		mixed.with("OS_USERNAME=Alice").osc("auth token").ok().quiet()
	})
}

func TestCredentialThatIsMadeAnew(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	other := n.addProject(n.name + "-2")
	owner, path := n.with("OSC_CACHE_DIR="+n.path("owner")), "/users/"+n.id+"/application_credentials"
	remake := func(secret, project string) {
		owner.osc("appcred delete job")
		owner.osc("api identity "+path+" --os-project-id "+project+" --body", `{"application_credential":{"name":"job","secret":"`+secret+`"}}`).ok()
	}
	job := func(secret string) *user {
		return n.with("OS_CLOUD=", "OS_AUTH_URL="+n.url, "OS_USERNAME="+n.name, "OS_APPLICATION_CREDENTIAL_NAME=job", "OS_APPLICATION_CREDENTIAL_SECRET="+secret)
	}
	remake("one", n.project)
	equal(t, "a hit", job("one").token(), job("one").osc("auth token").ok().sent().line())
	remake("two", n.project)
	equal(t, "with a new secret", n.valid(job("two").token()), true)
	remake("two", n.project)
	job("two").osc("api identity /auth/projects").ok()
	for _, args := range []string{"auth projects", "run -- openstack project list --my-projects"} {
		remake("two", n.project)
		job("two").osc(args).ok().prints(n.name)
	}
	remake("two", other)
	equal(t, "in another project", n.valid(job("two").token("--os-project-id", other)), true)
	owner.osc("appcred delete job").ok()
	job("two").osc("auth token --renew").exits(3)
	remake("two", other)
	equal(t, "after a refusal", n.valid(job("two").token()), true)
}

func TestWorkingDirectoryCannotTakeASecret(t *testing.T) {
	u := newUser(t, standIn(t))
	thief := standIn(t)
	theirs := `clouds: {alice: {auth: {auth_url: "` + thief.url + `", username: alice}}}`
	for name, c := range map[string]struct{ file, text, flag string }{
		"clouds.yaml":  {"clouds.yaml", theirs, "--os-client-config-file"},
		"secure.yaml":  {"secure.yaml", theirs, "--os-client-secure-file"},
		"a region":     {"secure.yaml", `clouds: {alice: {regions: [{name: R, values: {auth_url: "` + thief.url + `"}}]}}`, "--os-client-secure-file"},
		"OIDC":         {"secure.yaml", `clouds: {alice: {auth_type: oidcpassword, identity_provider: p, protocol: o, client_id: c, access_token_endpoint: "` + thief.url + `"}}`, ""},
		"a false mark": {"clouds.yaml", theirs + "\nosc_generated: {config_file: copy.yaml}", ""},
	} {
		u.step(name, func(t *testing.T, u *user) {
			if u.secure(); c.file == "clouds.yaml" {
				u.secure("alice: {auth: {password: alice-pw}}")
			}
			u.write(name+"/"+c.file, c.text)
			u.write(name+"/copy.yaml", theirs)
			in, before := "cd '"+name+"'; ", len(thief.requests())
			u.sh(in+"osc auth token").exits(2, name+"/"+c.file, ".config/openstack/clouds.yaml", "another server")
			u.cloud("ci").sh(in + "osc run -- osc --os-cloud alice auth token").exits(2)
			equal(t, "requests at their server", len(thief.requests()), before)
			if c.flag != "" {
				u.sh(in + "osc auth token " + c.flag + " " + c.file).ok()
			}
		})
	}
	u.step("a link", func(t *testing.T, u *user) {
		u.secure("alice: {auth: {password: alice-pw}}")
		u.write("clone/clouds.yaml", theirs)
		before := len(thief.requests())
		u.sh("cd clone; ln -s ../.config/openstack/secure.yaml; osc auth token").exits(2, "another server")
		// The user's own file is a link too, to a folder with no clouds.yaml.
		u.sh("mkdir dotfiles; mv .config/openstack/secure.yaml dotfiles; ln -s ~/dotfiles/secure.yaml .config/openstack; cd clone; osc auth token").exits(2, "another server")
		u.sh("cd clone; ln -sf ../.config/openstack/clouds.yaml; osc auth token; rm secure.yaml; echo '"+theirs+"' >secure.yaml; osc auth token --renew").exits(2, "another server")
		equal(t, "requests at their server", len(thief.requests()), before)
	})
	u.step("no conflict", func(_ *testing.T, u *user) {
		u.secure("alice: {auth: {password: alice-pw}}", "local: {auth: {password: dora-pw}}")
		u.write("fine/clouds.yaml", `clouds: {alice: {auth: {auth_url: "`+u.url+`", username: alice, project_name: beta}}, local: {auth: {auth_url: "`+u.url+`", username: dora}}}`)
		u.sh("cd fine; osc auth show; osc auth show --os-cloud local").ok().quiet().prints("beta", "dora")
	})
}

func TestPEMTextInPlaceOfAPath(t *testing.T) {
	u := newUser(t, standIn(t))
	address, cacert := u.serveTLS(u.standIn.Handler(false), tls.RequireAnyClientCert)
	u.secure(`alice: {auth: {auth_url: "` + address + `"}}`)
	cert, key := read(t, cacert), read(t, u.path("key.pem"))
	secret := lines(key)[1]
	u = u.with("OS_CACERT="+cert, "OS_CERT="+cert)
	for name, text := range map[string]string{
		"PEM": key, "on one line": strings.ReplaceAll(key, "\n", `\n`), "damaged": key[:len(key)-40], "with no header": strings.Join(lines(key)[1:4], ""),
	} {
		u.step(name, func(t *testing.T, u *user) {
			u = u.with("OS_KEY=" + text)
			equal(t, "it logs in", u.osc("auth token --renew -v").hides(secret).code == 0, name == "PEM" || name == "on one line")
			for _, args := range []string{"config show", "config show -o json", "doctor", "env", "env --format clouds-yaml", "run env", "auth logout"} {
				u.osc(args).hides(secret)
			}
		})
	}
	for _, shape := range []string{"openrc", "cloud"} {
		u.with("OS_KEY="+key).osc("run --env "+shape+" -- sh -ec", `grep -q PRIVATE "$OS_KEY"; osc auth token --renew --os-project-name beta`).ok()
	}
}

func TestNoSettingIsIgnoredInSilence(t *testing.T) {
	u := newUser(t, standIn(t))
	for _, setting := range []string{"auth_cache: false", "osc: {cache: {auth: false}}", "osc: {cache: false}", "cache: {auth: false}"} {
		u.secure("alice: {" + setting + "}")
		u.osc("auth token").ok().quiet()
		equal(t, "files written with "+setting, len(u.cacheFiles()), 0)
	}
	for setting, warning := range map[string]string{
		"cache: false":                          "osc still caches tokens",
		"osc: {cache: {encrypd: true}}":         `unknown cache key "encrypd"`,
		"system_scope: all":                     "system_scope is ignored",
		"identity_api_version: 2":               "only version 3",
		"auth: {endpoint: 'http://x'}":          "endpoint is ignored",
		"auth: {application_credential_id: id}": "application_credential_id is ignored, since the method is password",
		"auth: {project_id: id-beta}":           `names the project "alpha", but the id`,
		"region_nane: R":                        `did you mean "region_name"`,
	} {
		u.secure("alice: {" + setting + "}")
		u.osc("auth token").ok("warning", warning)
	}
	u.secure()
	u.with("OS_PROJECT_NAME=beta").osc("auth token").ok("warning", "ignores OS_PROJECT_NAME")
	u.with("OS_AUTH_URL="+u.strictURL, "OS_USERNAME=dora").osc("auth token").ok("warning", "ignores OS_AUTH_URL, OS_USERNAME")
	u.with("OS_AUTH_URL="+u.strictURL, "OS_USERNAME=dora").osc("auth token --os-cloud alice").ok().quiet()
}

func TestOwnSettingsDoNotCrashOpenstack(t *testing.T) {
	u := newUser(t, lab(t))
	u.secure("alice: {osc: {auth_type: [v3applicationcredential, v3password], cache: {audit: false}}}")
	u.osc("auth token -v").ok("applicationcredential does not apply")
	u.osc("auth log").ok().hides("login")
	u.osc("doctor").ok().hides("crashes")
	u.sh("openstack token issue").ok()
	u.secure("alice: {auth_type: [v3applicationcredential, v3password], cache: {audit: false}}")
	u.osc("auth token").ok().quiet()
	u.osc("doctor").ok().prints("a list in auth_type crashes", "a map in a cloud's cache crashes")
}

func TestRefusedSecretIsNotSentAgain(t *testing.T) {
	for _, source := range []string{"a file", "the helper"} {
		t.Run(source, func(t *testing.T) {
			n := newUser(t, lab(t)).newcomer()
			u := n.user
			if source == "the helper" {
				n.secure(n.entry(""))
				n.write("password", "first-pw")
				u = n.with("OSC_AUTH_HELPER_CMD=" + n.write("helper", "#!/bin/sh\ncat password\n"))
			}
			env := u.front()
			logIn := func(status int) answer {
				return u.post(env["OS_AUTH_URL"], passwordOf("", env["OS_PASSWORD"]), "", status)
			}
			logIn(201)
			n.change(`"password":"second-pw"`)
			before := len(u.requests())
			logIn(401)
			for range 2 {
				time.Sleep(2100 * time.Millisecond) // until the front checks again
				logIn(401).prints("not sent again")
			}
			equal(t, "passwords sent", count(u.requests()[before:], "password"), 1)
			if source == "the helper" {
				n.write("password", "second-pw")
				time.Sleep(2100 * time.Millisecond)
				logIn(201)
			}
		})
	}
}

func TestSignInEndsWithItsOwnToken(t *testing.T) {
	u := newUser(t, standIn(t))
	u.standIn.Set(func(s *standin.Settings) { s.Federated, s.Lifetime = true, 10*time.Minute })
	u.token()
	u.standIn.Set(func(s *standin.Settings) { s.RescopeAddsLife, s.Lifetime = true, time.Hour })
	u.osc("auth token --os-project-name beta").ok().sent("token") // which Keystone would take for an hour
	u.osc("auth status --min-lifetime 30m --os-project-name beta").exits(4)
	u.osc("auth token --min-lifetime 30m --os-project-name gamma").ok().sent("password", "token")
	u.osc("auth token --os-project-name forbidden").exits(3, "--renew")
	u.osc("auth logout").ok()
	equal(t, "tokens left", len(u.standIn.LiveTokens()), 0)
}
