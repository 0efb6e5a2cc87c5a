//go:build linux

package main_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestEachRarerMethodFromLoginToLogout(t *testing.T) {
	for _, c := range []struct{ cloud, user, project, wrong, refusal string }{
		{"kerberos", "alice", "alpha", "", "login refused for kim@LAB.TEST"},
		{"fedkerb", "alice", "alpha", "auth: {protocol: mapped, identity_provider: pki}", "refused the ticket of"},
		{"ecp", "sam", "alpha", "auth: {password: wrong-secret}", "refused the sign-in of sam: Responder"},
		{"k2k", "alice", "gamma", "auth: {password: wrong-secret}", "login refused for alice"},
		{"x509", "alice", "alpha", "cert: LAB/kim.crt, key: LAB/kim.key", "refused the certificate of CN=kim"},
		{"oauth2", "alice", "alpha", "auth: {oauth2_client_secret: wrong-secret}", "refused the OAuth 2 client"},
		{"oauth1", "admin", "admin", "auth: {access_secret: wrong-secret}", "refused the OAuth 1 consumer"},
	} {
		t.Run(c.cloud, func(t *testing.T) {
			u := newToolUser(t).withTicket("alice").cloud(c.cloud)
			shown := u.osc("auth show -o json").ok()
			equal(t, "who and where", shown.field("token.user.name")+" "+shown.field("token.project.name"), c.user+" "+c.project)
			tokens := []string{u.osc("token").ok().quiet().sent().line()}
			u.osc("token --validate").ok().prints(tokens[0]).sent("GET /v3/auth/tokens")
			if other := u.osc("token --os-project-name beta"); strings.HasPrefix(c.cloud, "oauth") {
				other.exits(3, "belongs to project")
			} else {
				tokens = append(tokens, other.ok().sent("token").line())
				u.reaches("osc run -- tfprobe tenant_name=beta", c.user+" "+u.scopeID("--os-project-name beta")+" 127.0.0.1")
			}
			caller := c.user + " " + shown.field("token.project.id") + " 127.0.0.1"
			u.reaches("osc run -- tfprobe", caller)
			u.cloud("").reaches("osc run -- tfprobe cloud="+c.cloud, caller)
			u.cloud("").reaches("osc run -- openstack image list --os-cloud "+c.cloud, caller)
			u.osc("logout").ok()
			for _, token := range tokens {
				equal(t, "a token is left valid", u.valid(token), false)
			}

			u.secure(c.cloud + ": {" + strings.ReplaceAll(c.wrong, "LAB", labDir) + "}")
			refused := u.withTicket("kim").osc("token -v").exits(3, c.refusal).hides("wrong-secret")
			equal(t, "logins that Keystone saw", len(refused.requests) <= 1, true)
			equal(t, "tries at the provider", strings.Count(refused.stderr, "SSOService") <= 1, true)
		})
	}
}

func TestTheRemoteTokenLivesAtTheRemoteKeystone(t *testing.T) {
	u := newUser(t, lab(t))
	const remote = "https://127.0.0.1:25443/v3"
	local := u.token("--os-project-name", "gamma")
	k2k := u.cloud("k2k")
	k2k.osc("status").ok().prints("rescope")
	k2k.osc("auth show -o json").ok().prints(`"k2k"`).hides(local)
	equal(t, "the local token is served", k2k.token() == local, false)
	for _, args := range []string{"token --os-project-name beta", "token --validate", "auth projects"} {
		k2k.osc(args + " -v").ok(remote).hides(":25000")
	}
	k2k.osc("env").ok().prints("OS_AUTH_URL='" + remote)
	k2k.osc("logout -v").ok("DELETE "+remote, "DELETE "+u.url)
	k2k.osc("token --no-cache").ok()
	k2k.osc("token --os-project-name nothing").exits(3, "nothing")

	u.secure("mia: {cacert: "+labDir+"/ca.crt, service_provider: peer, remote_project_name: beta}", "ci: {cacert: "+labDir+"/ca.crt, service_provider: peer, remote_project_name: beta}",
		"k2k: {service_provider: pear}")
	u.cloud("mia").osc("auth show --os-passcode "+passcode()).ok().prints("mia", "beta")
	u.cloud("ci").osc("auth show --os-project-name gamma").ok().prints("alice", "gamma")
	k2k.osc("token").exits(2, `did you mean "peer"`)
}

func TestRemoteTokensFollowWhoeverSignedInLocally(t *testing.T) {
	u := newUser(t, lab(t)).withBrowser()
	const login = `auth_url: "https://localhost:25443/v3", identity_provider: corp, protocol: mapped, project_name: alpha`
	u.secure("sso: {auth: {"+login+"}}", "far: {auth: {"+login+"}, cacert: "+labDir+"/ca.crt, service_provider: peer, remote_project_name: alpha}")
	for i, who := range []string{"dora", "alice"} {
		term := u.cloud("sso").atTerminal("xterm", "auth token --renew")
		signIn(t, u.opened(i+1), who, "Signed in")
		term.wait().ok()
		for _, project := range []string{"alpha", "beta"} {
			show := "auth show -o json --os-project-name " + project
			equal(t, "the remote user", u.cloud("far").osc(show).ok().field("token.user.name"), who)
			u.cloud("far").osc(show).ok().sent()
		}
	}
}

func TestAnotherCertificateIsAnotherIdentity(t *testing.T) {
	u := newUser(t, lab(t)).cloud("x509")
	u.secure("x509: {cert: ~/me.pem, key: ~/me.pem}")
	for _, name := range []string{"alice", "dora"} {
		u.write("me.pem", read(t, labDir+"/"+name+".crt")+read(t, labDir+"/"+name+".key"))
		u.osc("auth show").ok().prints(name)
	}
	u.cloud("sso").osc("token --os-auth-type v3x509").exits(2, "needs a client certificate")
}

func TestTheAssertionGoesOnlyWhereItWasMadeFor(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("ecp")
	var strays atomic.Int32
	stranger := u.serve(func(http.ResponseWriter, *http.Request) { strays.Add(1) })
	soap := func(header, body string) http.HandlerFunc {
		return answerWith(200, `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Header>`+header+`</Header><Body>`+body+`</Body></Envelope>`)
	}
	u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		if r.Header.Get("Authorization") != "" || len(body) > 0 {
			strays.Add(1)
		}
		soap(`<Request responseConsumerURL="`+stranger+`"/>`, "")(w, r)
		return true
	})
	for message, provider := range map[string]http.HandlerFunc{
		"so it is not sent": soap(`<Response AssertionConsumerServiceURL="https://real.invalid"/>`,
			`<Response><Status><StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></Status></Response>`),
		"do not follow a redirect": http.RedirectHandler(stranger, http.StatusTemporaryRedirect).ServeHTTP,
	} {
		u.secure(fmt.Sprintf("ecp: {auth_type: v3samlpassword, auth: {auth_url: URL, identity_provider: p, protocol: s, username: u, password: pw, identity_provider_url: %q}}", u.serve(provider)))
		u.osc("token").exits(5, message)
	}
	equal(t, "requests that went astray", strays.Load(), 0)
}

func TestWebSSOOverSAMLAndToLocalUsers(t *testing.T) {
	const saml = `auth_url: "https://127.0.0.1:25443/v3", identity_provider: campus`
	for settings, who := range map[string]string{
		saml + ", protocol: saml2":  "sam",
		saml + ", protocol: mapped": "alice",
		"protocol: mapped":          "dora",
	} {
		t.Run(who, func(t *testing.T) {
			u := newUser(t, lab(t)).cloud("sso").withBrowser()
			u.secure("sso: {auth: {" + settings + "}}")
			term := u.atTerminal("xterm", "auth show")
			if strings.HasPrefix(settings, saml) {
				browse(t, u.opened(1), "Signed in", chromedp.SendKeys(`//input[@name="username"]`, who), chromedp.SendKeys(`//input[@name="password"]`, who+"-saml\r"))
			} else {
				signIn(t, u.opened(1), who, "Signed in")
			}
			term.wait().ok().prints(who, "alpha")
			moved := u.osc("auth show -o json --os-project-name beta").ok().sent("token")
			equal(t, "it is the local user", moved.field("token.user.domain.id") == "default", who != "sam")
		})
	}
}

func TestMethodsThatStayOutAreNamed(t *testing.T) {
	u := newUser(t, standIn(t))
	for _, name := range []string{"none", "http_basic", "admin_token", "v3tokenlessauth"} {
		u.osc("token --os-auth-type "+name).exits(2, fmt.Sprintf("does not support auth_type %q: it", name)).sent()
	}
	u.osc("token --os-auth-type v3passkey").exits(2, "a plugin can add another")
}

func TestAnInstalledPluginKeepsItsNameFromANewerMethod(t *testing.T) {
	u := newUser(t, standIn(t))
	u.plugin("x509", provides, `echo '{"identity":`+passwordOf("alice", "alice-pw")+`}'`)
	u.osc("auth show --os-auth-type v3x509").ok().prints("alice")
}
