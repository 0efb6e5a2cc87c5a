//go:build linux

package main_test

import (
	"net/http"
	"strings"
	"testing"
)

// A slip is one mistake, and what osc must make of it.
type slip struct {
	name string
	// files are written to the home, with URL for Keystone's address; env is separated by "|".
	files  map[string]string
	env    string
	helper string // a printf format
	// code is the exit code, and cause the words that name it. With neither, it logs in.
	code  int
	cause string
	// hidden is true if doctor cannot see it without credentials.
	hidden bool
}

const (
	openrc    = "OS_AUTH_URL=URL|OS_USERNAME=alice|OS_PROJECT_NAME=alpha|"
	cloudsAt  = ".config/openstack/clouds.yaml"
	alicesKey = "auth_url: URL, username: alice, password: alice-pw"
)

func inFile(text string) map[string]string { return map[string]string{cloudsAt: text} }
func withAuth(keys string) map[string]string {
	return inFile("clouds:\n  c:\n    auth: {" + keys + "}\n")
}

var slips = []slip{
	{name: "an openrc with CRLF", env: "OS_AUTH_URL=URL\r|OS_USERNAME=alice\r|OS_PASSWORD=alice-pw\r|OS_PROJECT_NAME=alpha\r|OS_INTERFACE=public\r|OS_AUTH_TYPE=password\r"},
	{name: "quotes from an env file", env: `OS_AUTH_URL="URL"|OS_USERNAME="alice"|OS_PASSWORD='alice-pw'|OS_PROJECT_NAME=alpha`},
	{name: "OS_CLOUD with a return", files: withAuth(alicesKey), env: "OS_CLOUD=c\r"},
	{name: "names from a web page", env: "OS_AUTH_URL=\u200bURL\u00a0|OS_USERNAME=alice\u200b|OS_PASSWORD=alice-pw|OS_PROJECT_NAME= alpha"},
	{name: "an address in typographic quotes", files: inFile("clouds:\n  c:\n    auth:\n      auth_url: “URL”\n      user\u200bname: alice\n      password: alice-pw\n")},
	{name: "a lone password with a return", env: openrc + "OS_PASSWORD=alice-pw\r", code: 3, cause: "OS_PASSWORD: password ends with a carriage return"},
	{name: "a lone quoted password", env: openrc + `OS_PASSWORD="alice-pw"`, code: 3, cause: "OS_PASSWORD: password has quotes around it"},
	{name: "a password with a mark", env: openrc + "OS_PASSWORD=\ufeffalice-pw", code: 3, cause: "begins with a byte-order mark"},
	{name: "a password with a space", files: withAuth("auth_url: URL, username: alice, password: 'alice-pw '"), code: 3, cause: "clouds.yaml:3: password ends with a space"},
	{name: "a password with a long dash", env: openrc + "OS_PASSWORD=alice–pw", code: 3, cause: "a typographic dash (U+2013)"},
	{name: "a password cut at a #", files: inFile("clouds:\n  c:\n    auth_url: URL\n    username: alice\n    password: alice #pw\n"), code: 3, cause: "cut short at a #"},
	{name: "a placeholder", files: withAuth("auth_url: URL, username: alice, password: '${PASSWORD}'"), code: 3, cause: "placeholder"},
	{name: "a quoted user", env: `OS_AUTH_URL=URL|OS_USERNAME="alice"|OS_PASSWORD=alice-pw`, code: 3, cause: "OS_USERNAME: username has quotes"},
	{name: "a quoted project", env: openrc + `OS_PASSWORD=alice-pw|OS_PROJECT_NAME=“alpha”`, code: 3, cause: "project_name begins with a typographic quote"},
	{name: "pass show", env: openrc, helper: `alice-pw\nlogin: alice\nhttps://example.com\n`},
	{name: "a helper in UTF-16", env: openrc, helper: `\377\376a\0l\0i\0c\0e\0-\0p\0w\0\r\0\n\0`},
	{name: "a helper with a mark", env: openrc, helper: `\357\273\277alice-pw\r\n`},
	{name: "a helper with free text", env: openrc, helper: `alice-pw\nmy work account\n`, code: 3, cause: "the auth helper: password has a second line", hidden: true},

	{name: "no clouds key", files: inFile("c:\n  auth: {" + alicesKey + "}"), code: 2, cause: `clouds.yaml:1: "c" looks like a cloud`},
	{name: "Clouds", files: inFile("Clouds:\n  c:\n    auth: {" + alicesKey + "}"), code: 2, cause: `the top-level key is "Clouds"`},
	{name: "no cloud's name", files: inFile("auth: {" + alicesKey + "}"), code: 2, cause: "auth stands outside any cloud"},
	{name: "a cloud that is not indented", files: inFile("clouds:\n  b: {}\nc:\n  auth: {" + alicesKey + "}"), env: "OS_CLOUD=c", code: 2, cause: `clouds.yaml:3: "c" is not under`},
	{name: "Auth", files: inFile("clouds:\n  c:\n    Auth: {" + alicesKey + "}")},
	{name: "an openrc as clouds.yaml", files: inFile("#!/bin/bash\nexport OS_AUTH_URL=URL\n"), code: 2, cause: "clouds.yaml:2: this is an openrc"},
	{name: "cloud.yaml", files: map[string]string{".config/openstack/cloud.yaml": "clouds: {}"}, code: 2, cause: "rename it"},
	{name: "no OS_AUTH_URL", env: "OS_USERNAME=alice", code: 2, cause: "OS_AUTH_URL is not among them"},
	{name: "JSON without a comma", files: map[string]string{"clouds.json": "{\"clouds\": {\n\"a\": {}\n\"b\": {}}}"}, code: 2, cause: "clouds.json:3: bad JSON"},
	{name: "JSON with a comment", files: map[string]string{"clouds.json": "{\n// mine\n\"clouds\": {}}"}, code: 2, cause: "JSON has no comments"},
	{name: "the tokens address", files: withAuth("auth_url: URL/auth/tokens, username: alice, password: alice-pw")},
	{name: "no scheme", env: "OS_AUTH_URL=keystone.invalid:5000/v3", code: 2, cause: "lacks https://"},
	{name: "a project's name as its id", files: withAuth(alicesKey + ", project_id: alpha"), code: 3, cause: "write project_name"},
	{name: "a domain's name as its id", files: withAuth(alicesKey + ", user_domain_id: other"), code: 3, cause: "write user_domain_name"},
	{name: "a user's name as their id", files: withAuth("auth_url: URL, user_id: alice, password: alice-pw"), code: 3, cause: "write username"},
	{name: "an id as a name", files: withAuth(alicesKey + ", project_name: 0123456789abcdef0123456789abcdef"), code: 3, cause: "write project_id"},

	{name: "two projects of a name", files: withAuth(alicesKey + ", project_name: alpha, project_domain_name: Deflt"), code: 3, cause: "you have 2 projects of that name", hidden: true},
	{name: "a passcode that was not asked for", env: openrc + "OS_PASSWORD=wrong|OS_PASSCODE=123456", code: 3, cause: "auth_methods: [v3password, v3totp]", hidden: true},
	{name: "http_basic", files: inFile("clouds: {c: {auth_type: http_basic, auth: {endpoint: URL}}}"), code: 2, cause: `does not support auth_type "http_basic"`},
	{name: "v2password", env: openrc + "OS_AUTH_TYPE=v2password", code: 2, cause: "older than version 3"},
	{name: "a v2 provider", files: inFile("clouds: {c: {profile: rackspace}}"), code: 2, cause: "is for Identity API v2"},
}

// try gives a slip to `auth token` and to `doctor`, in an empty home.
func (s slip) try(u *user) {
	u.step(s.name, func(t *testing.T, u *user) {
		u = newUser(t, u.keystone).with("OS_CLOUD=")
		u.sh("rm -r .config").ok()
		for name, text := range s.files {
			if !strings.HasSuffix(name, ".pem") { // whose base64 may spell URL by chance
				text = strings.NewReplacer("AUTH_URL", "AUTH_URL", "URL", u.url).Replace(text)
			}
			u.write(name, text)
		}
		for pair := range strings.SplitSeq(strings.Trim(s.env, "|"), "|") {
			if name, value, ok := strings.Cut(pair, "="); ok {
				u = u.with(name + "=" + strings.ReplaceAll(value, "URL", u.url))
			}
		}
		if s.helper != "" {
			u = u.with("OSC_AUTH_HELPER_CMD=" + u.write("helper", "#!/bin/sh\nprintf '"+s.helper+"'\n"))
		}
		r := u.osc("auth token").exits(s.code, s.cause).hides("alice-pw", `\u000a`, "write ~/")
		if s.code == 0 {
			equal(t, "the token is valid", u.valid(r.quiet().line()), true)
			u.osc("doctor").ok()
		} else if !s.hidden {
			u.osc("doctor").prints(s.cause).hides("alice-pw")
		}
		if s.code != 3 {
			r.hides("wrong password")
		}
	})
}

func TestSlips(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		for _, s := range slips {
			s.try(u)
		}
	})
}

func wrongAddress(name, address, cause string) slip {
	return slip{name: name, env: "OS_AUTH_URL=" + address + "|OS_USERNAME=alice|OS_PASSWORD=alice-pw", code: 5, cause: cause}
}

func TestAddressesThatAreNotKeystones(t *testing.T) {
	u := newUser(t, lab(t))
	const service, itsKeystone = "another OpenStack service", "Keystone is at http://127.0.0.1:25000/v3"
	for _, s := range []slip{
		wrongAddress("Nova", "http://127.0.0.1:25400/v2.1", itsKeystone),
		wrongAddress("Nova's root", "http://127.0.0.1:25400", service),
		wrongAddress("Placement", "http://127.0.0.1:25300", itsKeystone),
		wrongAddress("Glance", "http://127.0.0.1:25200", service),
		wrongAddress("Swift", "http://127.0.0.1:25999/v1/AUTH_x", itsKeystone),
		wrongAddress("Neutron", "http://127.0.0.1:25500", "auth_url"),
		wrongAddress("http on the TLS port", "http://localhost:25443", "write https://"),
		wrongAddress("TLS on the http port", "https://127.0.0.1:25000", "speaks plain http on that port"),
	} {
		s.try(u)
	}
}

func TestSomethingInFrontOfKeystone(t *testing.T) {
	u := newUser(t, standIn(t))
	for _, s := range []slip{
		wrongAddress("a Basic login", u.serve(answerWith(401, "<html>", "WWW-Authenticate", `Basic realm="x"`)), "wants a Basic login of its own"),
		wrongAddress("a gateway's JSON", u.serve(answerWith(401, `{"message":"Unauthorized"}`)), "has not judged your credentials"),
		wrongAddress("an empty 403", u.serve(answerWith(403, "")), "has not judged your credentials"),
		wrongAddress("the dashboard", u.serve(answerWith(403, "<html>CSRF verification failed")), "looks like the dashboard"),
		wrongAddress("a proxy's login", u.serve(answerWith(407, "")), "a proxy wants a login"),
	} {
		s.try(u)
	}
	token := u.token()
	u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool {
		answerWith(401, `{"message":"no"}`)(w, r)
		return true
	})
	u.osc("auth token --validate").exits(5)
	equal(t, "the cached token", u.token(), token)
}

func TestPasswordsWithOddCharactersGoOnWorking(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	for inJSON, password := range map[string]string{`\"pw\"`: `"pw"`, ` pw\r`: " pw\r", `p\u200bw\nsecond`: "p\u200bw\nsecond"} { //nolint:gocritic // the space is the point
		n.change(`"password":"` + inJSON + `"`)
		n.secure(n.entry(""))
		n.with("OS_PASSWORD=" + password).osc("auth token --unscoped --no-cache").ok().quiet()
	}
	n.change(`"password":"pw\nsecond"`)
	n.osc("auth token --unscoped --no-cache --auth-helper-cmd", n.write("helper", "#!/bin/sh\necho pw; echo second\n")).ok().quiet()
}

func TestStrayCharactersAtAPromptAndInTheKeyring(t *testing.T) {
	u := newUser(t, lab(t)).withKeyring().cloud("bare")
	u.secure("bare: {auth: {auth_url: URL, username: alice}}")
	term := u.atTerminal("dumb", "auth token --no-cache").answer("Password", "alice-pw\u00a0\r").retry("2", "Password", "alice-pw\r")
	term.wait().ok("the prompt: password ends with a no-break")
	u.sh(`printf 'alice-pw\r\n' | iconv -t UTF-16 | osc secret set password; osc auth token --no-cache`).ok().hides("warning")
	u.sh(`echo 'alice-pw ' | osc secret set password`).ok("warning: the password ends with a space")
	u.osc("auth token").exits(3, "the keyring: password ends with a space")
}

func TestPluginFilesThatWereSavedAgain(t *testing.T) {
	u := newUser(t, standIn(t))
	const manifest = "name: site\nenabled: true\nprotocol: 1\nprovides:\n  - authenticate\n"
	script := `printf '\357\273\277{"identity":` + passwordOf("alice", "alice-pw") + `}\r\n'`
	for text, cause := range map[string]string{
		"\ufeff" + strings.ReplaceAll(manifest, "\n", "\r\n"): "",
		strings.Replace(manifest, "site", "site\u200b", 1):    "",
		strings.Replace(manifest, "  -", "\t-", 1):            "plugin.yaml:5: the line is indented with a tab",
		strings.Replace(manifest, "enabled", "Enabled", 1):    `plugin.yaml:2: unknown key "Enabled"`,
		strings.Replace(manifest, ": 1", ": one", 1):          "plugin.yaml:3: the value must be a whole number",
		strings.Replace(manifest, ": 1", ": 2", 1):            "plugin.yaml:3: protocol must be 1",
	} {
		u.plugin("site", "", script)
		u.write("plugins/site/plugin.yaml", text)
		u.osc("auth token --no-cache --os-auth-type site").exits(min(len(cause), 2), cause)
	}
	u.write("plugins/site/plugin.yaml", manifest)
	u.write("plugins/site/authenticate", "#!/bin/sh\r\nexit\r\n")
	u.osc("auth token --os-auth-type site").exits(2, "carriage return")
}

func TestHintsAreTrue(t *testing.T) {
	t.Run("a disabled project", func(t *testing.T) {
		n := newUser(t, lab(t)).newcomer()
		n.admin(http.MethodPatch, "/projects/"+n.addProject(n.name+"-off"), `{"project":{"enabled":false}}`)
		n.osc("auth token --os-project-name", n.name+"-off").exits(3, "it is disabled").hides("another domain")
		n.osc("auth projects").ok().prints(n.name).hides("-off")
	})
	t.Run("multi-factor rules", func(t *testing.T) {
		u := newUser(t, lab(t)).cloud("mia")
		clouds := u.osc("appcred create job --os-passcode", passcode()).ok("warning: none of your multi-factor rules").stdout
		defer u.osc("appcred delete job")
		u.cloud("job").osc("auth token --os-client-config-file", u.write("job.yaml", clouds)).exits(3, `add the rule ["application_credential"]`).hides("with ,")
	})
	t.Run("why nobody is asked", func(t *testing.T) {
		u := newUser(t, standIn(t)).cloud("tom")
		u.with("CI=true").atTerminal("xterm", "auth token").wait().exits(4, "while the variable CI is set").hides("in a terminal")
		u.atTerminal("xterm", "auth token --no-input").wait().exits(4, "--no-input keeps").hides("in a terminal")
		u.osc("auth token --no-cache").exits(4, "with the cache off").hides("in a terminal")
	})
	t.Run("joined errors", func(t *testing.T) {
		u := newUser(t, standIn(t))
		u.with("TMPDIR=" + u.home).cloud("").sh("ulimit -f 0; osc run true").exits(1).hides(`\u000a`)
		u.plugin("two", provides, "printf 'first\\nsecond\\n' >&2; exit 1")
		u.osc("auth token --os-auth-type two").exits(3, "second").hides(`\u000a`)
	})
}

func TestExpiredPasswordIsChangedOnTheSpot(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	u := n.withKeyring()
	const guarded = "http://127.0.0.1:25002/v3"
	u.call(http.MethodPatch, guarded+"/users/"+n.id, `{"user":{"password":"expired-pw"}}`, "X-Auth-Token", adminTokens[n.url], "Content-Type", "application/json")
	entry := "new: {auth: {auth_url: '" + guarded + "', project_name: " + n.name + ", username: " + n.name
	u.secure(entry + "}}")
	u.sh("echo expired-pw | osc secret set password").ok()
	u.osc("auth token").exits(3, "password is expired", "`osc --os-cloud new auth password`")
	u.sh(`printf 'wrong-pw\nnext-pw\n' | osc auth password`).exits(3, "wrong password")
	u.sh(`echo one-line | osc auth password`).exits(2, "two lines").sent()
	u.sh(`printf 'expired-pw\r\nnext-pw\r\n' | osc auth password -v`).ok("updated the keyring").hides("expired-pw", "next-pw")
	equal(t, "the next token is valid", u.valid(u.token()), true)

	u.secure(entry + ", password: next-pw}}")
	before := read(t, u.path(".config/openstack/secure.yaml"))
	u.atTerminal("dumb", "auth password").answer("Old password", "next-pw\r").answer("New password", "last-pw\r").answer("again", "last-pw\r").
		wait().ok("secure.yaml:2 still has the old password")
	equal(t, "the file", read(t, u.path(".config/openstack/secure.yaml")), before)
	u.osc("auth status").exits(4)
	u.cloud("ci").sh(`printf 'a\nb\n' | osc auth password`).exits(2, "not with a password")
}
