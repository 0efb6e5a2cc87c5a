//go:build unix

package main_test

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

const (
	validation = "GET /v3/auth/tokens"
	revocation = "DELETE /v3/auth/tokens"
	listing    = "GET /v3/auth/projects"
)

// onPasswordClouds also runs a test where scoped tokens cannot be rescoped.
func onPasswordClouds(t *testing.T, test func(t *testing.T, u *user)) {
	for _, cloud := range []string{"alice", "strict"} {
		t.Run(cloud, func(t *testing.T) { onAll(t, func(t *testing.T, u *user) { test(t, u.cloud(cloud)) }) })
	}
}

func TestLoginHitRescope(t *testing.T) {
	onPasswordClouds(t, func(t *testing.T, u *user) {
		u.osc("auth status").exits(4, "auth login").sent()
		u.osc("auth show").ok().quiet().prints("alice", "alpha", "member").sent("password", "token")
		u.osc("auth show -v").ok("reuse").hides(u.token()).sent()
		u.osc("auth status --os-project-name beta").ok().prints("rescope").sent()
		beta := u.osc("auth show -v -o json --os-project-name beta").ok("rescope", "req-").sent("token")
		equal(t, "project", beta.field("token.project.name"), "beta")
		u.osc("auth show --os-project-id", beta.field("token.project.id")).ok().prints("beta").sent()
		equal(t, "login, piped", u.osc("auth login").ok().line(), u.token())
		u.osc("auth projects").ok().prints("alpha", "beta", "gamma").hides("forbidden").sent(listing, "token") // which tells the other domain's name
	})
}

func TestScopes(t *testing.T) {
	onPasswordClouds(t, func(_ *testing.T, u *user) {
		u.token()
		u.osc("auth show --os-domain-name Default").ok().prints("Domain").hides("alpha").sent("token")
		u.osc("auth show --os-domain-id default").ok().sent()
		u.osc("auth show --os-system-scope all").ok().prints("system").sent("token")
		u.osc("auth show --unscoped").ok().prints("unscoped").sent()
		u.osc("auth show --os-project-domain-name other").ok().prints("alpha", "domain other").sent("token")
		u.osc("auth show --os-domain-name other").exits(3, `domain "other" refused`)
		u.osc("auth show --os-trust-id none").exits(3, `trust "none" refused`).sent("token", listing)
	})
}

func TestTrustAndDefaultProject(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		u.secure("dora: {auth: {auth_url: URL, username: dora, password: dora-pw}}", "digits: {auth: {auth_url: URL, username: digits, password: 007010}}")
		trust := u.osc("auth show -o json --os-cloud trust").ok().sent("password", "token")
		u.osc("auth show --os-cloud dora").ok().prints("alpha").sent("token")
		u.osc("auth show --os-cloud dora").ok().sent()
		u.osc("auth show --os-cloud dora --os-project-name beta").ok().hides("Trust").sent("token")
		u.osc("auth show --os-trust-id", trust.field("token.OS-TRUST:trust.id")).exits(3, "not its trustee")
		u.osc("auth show --os-cloud digits").ok().prints("digits", "unscoped")
	})
}

func TestSpellingsShareAnIdentityAndUsersDoNot(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		first, root := u.token(), strings.TrimSuffix(u.url, "/v3")
		for _, address := range []string{root, root + "/", root + "/v3/"} {
			u.secure(`twin: {auth_type: v3password, auth: {auth_url: "` + address + `", user_name: alice, user_domain_name: Default, project_name: alpha}}`)
			equal(t, address, u.cloud("twin").osc("auth token").ok().sent().line(), first)
		}
		u.secure(`alice: {auth: {auth_url: "` + root + `/identity"}}`)
		id := u.osc("auth show -o json").ok().field("token.user.id")
		u.secure("alice: {auth: {user_domain_name: other, password: other-pw}}", "by-id: {auth: {auth_url: URL, user_id: "+id+", password: alice-pw}}")
		other := u.osc("auth show -o json").ok().sent("password", "token")
		equal(t, "the user's domain", other.field("token.user.domain.name"), "other")
		equal(t, "the project's domain", other.field("token.project.domain.name"), "Default")
		u.cloud("by-id").osc("auth show").ok().prints("alice")
	})
}

func TestRefusedScopeKeepsTheCache(t *testing.T) {
	onPasswordClouds(t, func(_ *testing.T, u *user) {
		u.osc("auth token --os-project-name bta").exits(3, `project "bta" refused`, `did you mean "beta"?`).sent("password", "token", listing)
		u.osc("auth token --os-project-name forbidden").exits(3).sent("token", listing)
		u.osc("auth token").ok().sent("token")
	})
}

func TestRevokedParent(t *testing.T) {
	onPasswordClouds(t, func(_ *testing.T, u *user) {
		u.revoke(u.token("--unscoped"))
		u.osc("auth token").ok().sent("token", "password", "token")
		u.revoke(u.token("--unscoped"), u.token())
		u.osc("auth token --os-project-name beta").ok().sent("token", "token", "password", "token")
	})
	onAll(t, func(_ *testing.T, u *user) {
		for cloud, requests := range map[string][]string{"alice": {"token", "token"}, "strict": {"token", "token", "password", "token"}} {
			u.cloud(cloud).token()
			u.revoke(u.cloud(cloud).token("--unscoped"))
			u.cloud(cloud).osc("auth token --os-project-name beta").ok().sent(requests...)
		}
	})
}

func TestRenewValidateAndLogout(t *testing.T) {
	for cloud, login := range map[string]string{"alice": "password", "strict": "password", "ci": "application_credential"} {
		t.Run(cloud, func(t *testing.T) {
			onAll(t, func(t *testing.T, u *user) {
				u = u.cloud(cloud)
				first := u.token()
				u.secure(cloud + ": {auth: {password: wrong, application_credential_secret: wrong}}")
				u.osc("auth token --renew").exits(3).sent(login)
				equal(t, "after a failed renewal", u.osc("auth token --validate").ok().sent(validation).line(), first)
				u.secure()
				second := u.token("--renew")
				equal(t, "renewed", second != first && second == u.token(), true)
				u.revoke(second)
				third := u.token("--validate")
				equal(t, "replaced", u.valid(third) && third == u.token(), true)

				u.osc("auth logout").ok().prints("revoked")
				equal(t, "the token that --renew replaced is valid", u.valid(first), false)
				equal(t, "the last token is valid", u.valid(third), false)
				u.osc("auth status").exits(4)
				equal(t, "folders left", len(must(os.ReadDir(u.path(".osc/v1")))), 0)
			})
		})
	}
}

func TestLogoutOffline(t *testing.T) {
	u := newUser(t, standIn(t))
	u.token()
	u.standIn.Close()
	u.osc("auth logout").exits(5, "forgot 2 tokens, not revoked")
	u.osc("auth status").exits(4)
}

func TestMinLifetime(t *testing.T) {
	onPasswordClouds(t, func(_ *testing.T, u *user) {
		u.token()
		u.osc("auth token --min-lifetime 5m").ok().sent()
		u.osc("auth token --min-lifetime 2h --os-project-name beta").exits(1, "even a new token lasts only").sent("password", "token")
		u.osc("auth token --os-project-name beta").ok().sent()
	})
	u := newUser(t, standIn(t))
	u.standIn.Set(func(s *standin.Settings) { s.Lifetime = time.Minute })
	u.osc("auth token").ok("warning: even a new token")
	u.osc("auth token --min-lifetime 0").ok().quiet().sent()
	u.standIn.Set(func(s *standin.Settings) { s.Lifetime = time.Hour })
	u.osc("auth token --os-project-name beta").ok().quiet().sent("password", "token")
}

func TestExpiryFollowsTheServersClock(t *testing.T) {
	for _, ahead := range []time.Duration{-time.Hour, time.Hour} {
		u := newUser(t, standIn(t))
		u.standIn.Set(func(s *standin.Settings) { s.ClockAhead, s.Lifetime = ahead, 30*time.Minute })
		u.osc("auth token").ok().quiet()
		u.osc("auth token --min-lifetime 25m").ok().sent()
		u.osc("auth status --min-lifetime 35m").exits(4)
		u.osc("doctor").ok().prints("off the server's")
	}
}

func TestExpiredEntriesAreSweptAtALogin(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	u.token()
	u.standIn.Set(func(s *standin.Settings) { s.Lifetime = time.Second })
	u.cloud("ci").token()
	u.standIn.Set(func(s *standin.Settings) { s.Lifetime = time.Hour })
	equal(t, "it expires", eventually(func() bool { return strings.Contains(u.osc("cache list").stdout, "expired") }), true)
	u.token()
	u.osc("cache list").ok().prints("expired")
	u.cloud("strict").token()
	u.osc("cache list").ok().hides("expired")
	u.osc("auth log").ok().prints("expiry")
}

func TestServerThatRejectsUnscopedLogins(t *testing.T) {
	u := newUser(t, standIn(t))
	u.standIn.Set(func(s *standin.Settings) { s.RejectUnscoped = true })
	u.osc("auth show").ok().prints("alpha").sent("password", "password")
	u.osc("auth show").ok().sent()
	u.osc("auth show --os-project-name beta").ok().sent("token")
}

func TestApplicationCredential(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		ci := u.cloud("ci")
		ci.osc("auth show").ok().prints("alpha").sent("application_credential")
		ci.osc("auth show --os-project-name alpha").ok().sent()
		ci.osc("auth show --os-project-name beta").exits(3, `"alpha"`, `"beta"`).sent()
		ci.osc("auth show --os-project-name alpha --os-project-domain-name other").exits(3, `"other"`)
		ci.osc("auth projects").ok().prints("alpha")
		u.osc("auth token").ok().sent("password", "token")
		u.secure("ci: {auth: {application_credential_id: gone}}")
		ci.osc("auth token").exits(3, "Could not find")
		u.secure("named: {auth: {auth_url: URL, username: alice, application_credential_name: ci, application_credential_secret: ci-secret}}")
		u.cloud("named").osc("auth show -v").ok("because the cloud has application_credential_name").sent("application_credential")
	})
}

func TestSuppliedToken(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		given := u.token()
		holder := u.with("OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_AUTH_TYPE=token", "OS_TOKEN="+given)
		equal(t, "with no scope", holder.osc("auth token").ok().sent(validation).line(), given)
		equal(t, "with its scope", holder.osc("auth token --os-project-name alpha").ok().sent().line(), given)
		beta := holder.osc("auth token --os-project-name beta").ok().sent("token").line()
		holder.with("OS_AUTH_URL="+u.strictURL).osc("auth token --os-project-name beta").exits(3, "will not exchange")
		holder.osc("auth logout").ok("left valid").sent(revocation)
		equal(t, "the supplied token is valid", u.valid(given), true)
		equal(t, "the obtained token is valid", u.valid(beta), false)
		holder.with("OS_TOKEN="+beta).osc("auth token").exits(3, "refused the token").hides(beta)
	})
}

func TestCacheOff(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		u.osc("auth token --no-cache").ok().sent("password", "token")
		equal(t, "files written", len(u.cacheFiles()), 0)
		u.token()
		before := u.cacheFiles()
		u.write(".config/openstack/secure.yaml", "cache: {auth: false}")
		u.osc("auth token").ok().sent("password", "token")
		for path, content := range u.cacheFiles() {
			equal(t, path, content, before[path])
		}
	})
}

func TestDamagedEntryIsAMiss(t *testing.T) {
	for name, damage := range map[string]func(string) string{
		"empty":   func(string) string { return "" },
		"cut":     func(s string) string { return s[:len(s)*9/10] },
		"changed": func(s string) string { return strings.Replace(s, "stand-in-token", "stand-in-tokem", 1) },
	} {
		u := newUser(t, standIn(t))
		u.token()
		for path, content := range u.cacheFiles() {
			check(t, os.WriteFile(path, []byte(damage(content)), 0o600))
		}
		equal(t, name, u.valid(u.osc("auth token").ok().quiet().sent("password", "token").line()), true)
	}
}

// together starts processes at the same moment, and returns the requests that they cause.
func (u *user) together(n, code int, args string) []string {
	u.t.Helper()
	check(u.t, buildWithoutRace())
	before := len(u.requests())
	release, hold, err := os.Pipe()
	check(u.t, err)
	defer release.Close()
	processes := make([]*process, n)
	for i := range processes {
		processes[i] = u.command("sh", "-c", "read x; exec osc-without-race "+args)
		processes[i].Stdin = release
		processes[i].start()
	}
	check(u.t, hold.Close())
	for _, p := range processes {
		p.wait().exits(code)
	}
	return u.requests()[before:]
}

func TestHundredProcessesLogInOnce(t *testing.T) {
	for cloud, login := range map[string]string{"alice": "password", "strict": "password", "ci": "application_credential"} {
		t.Run(cloud, func(t *testing.T) {
			onAll(t, func(t *testing.T, u *user) {
				u = u.cloud(cloud)
				u.secure(cloud + ": {auth: {password: wrong, application_credential_secret: wrong}}")
				if attempts := len(u.together(100, 3, "auth token")); attempts < 1 || attempts > 3 {
					t.Fatalf("%d attempts with a wrong secret", attempts)
				}
				u.secure()
				requests := u.together(100, 0, "auth token")
				equal(t, "logins", count(requests, login), 1)
				equal(t, "at most one rescope", len(requests) <= 2, true)
			})
		})
	}
}

// beginStalledLogin returns a process that holds the lock, and whose login is never answered.
func (u *user) beginStalledLogin() *process {
	u.t.Helper()
	u.intercept(func(n int, _ http.ResponseWriter, r *http.Request) bool {
		if n == 1 {
			<-r.Context().Done()
		}
		return n == 1
	})
	holder := u.begin("auth token")
	equal(u.t, "the holder is logging in", eventually(func() bool { return len(u.requests()) == 1 }), true)
	return holder
}

func TestKilledHolderFreesTheLock(t *testing.T) {
	u := newUser(t, standIn(t))
	holder := u.beginStalledLogin()
	waiter := u.begin("auth token")
	waiter.stderr.await(t, "waiting for another process that is logging in to alice")
	check(t, holder.Process.Kill())
	holder.wait()
	waiter.wait().ok()
}
