//go:build linux

package main_test

import (
	"os"
	"strings"
	"testing"
	"time"
)

func (u *user) withKerberos(cache string) *user {
	return u.with("KRB5_CONFIG="+labDir+"/krb5.conf", "KRB5CCNAME="+cache)
}

func (u *user) kinit(args string) { u.sh("kinit -k -t " + labDir + "/users.keytab " + args).ok() }

func (u *user) withTicket(name string) *user {
	u = u.withKerberos("FILE:" + u.path("ticket"))
	u.kinit(name)
	return u
}

func TestAnotherPrincipalIsAnotherIdentity(t *testing.T) {
	plain := newToolUser(t).cloud("fedkerb")
	for _, cache := range []string{"FILE:" + plain.path("ticket"), "DIR:" + plain.path("tickets")} {
		u := plain.withKerberos(cache)
		for _, name := range []string{"alice", "kim", "alice"} {
			u.kinit(name)
			equal(t, "the user in "+cache, u.osc("auth show -o json").ok().field("token.user.name"), name)
		}
		check(t, os.RemoveAll(u.path(".osc")))
	}
	// The agent's sessions outlast a kinit.
	u := plain.withTicket("alice").cloud("").withAgent()
	for _, name := range []string{"alice", "kim"} {
		u.kinit(name)
		u.reaches("tfprobe cloud=fedkerb", name+" "+plain.cloud("alice").scopeID("")+" 127.0.0.1")
	}
}

func TestKerberosSaysWhatIsMissing(t *testing.T) {
	u := newUser(t, lab(t)).cloud("kerberos")
	u = u.withKerberos("FILE:" + u.path("ticket"))
	u.osc("token").exits(4, "there is no Kerberos ticket", "kinit").sent()
	u.with("PATH=/nowhere").osc("token").exits(2, "needs klist")
	u.kinit("-l 1s alice")
	time.Sleep(2 * time.Second)
	for _, cloud := range []string{"kerberos", "fedkerb"} {
		u.cloud(cloud).osc("token").exits(4, "ticket of alice@LAB.TEST has expired").sent()
	}

	u.kinit("alice")
	u.write("bin/.keep", "")
	check(t, os.Symlink("/usr/bin/klist", u.path("bin/klist")))
	u.with("PATH="+u.path("bin")).osc("token").exits(1, "needs a curl that has SPNEGO")
	u.write("bin/curl", "#!/bin/sh\necho 'Features: SSL'\nexit 2\n")
	u.with("PATH="+u.path("bin")).osc("token").exits(1, "needs a curl that has SPNEGO")

	u.secure(`kerberos: {auth: {auth_url: "https://127.0.0.1:25443/krb/v3"}}`)
	u.osc("token").exits(3, "took no ticket of alice@LAB.TEST", "kvno HTTP/127.0.0.1")
	u.secure("kerberos: {verify: false, auth: {mutual_auth: required}}")
	u.osc("token").exits(2, "mutual_auth is required")
}

func TestAKinitDuringTheLoginIsNoticed(t *testing.T) {
	u := newUser(t, lab(t)).withTicket("alice").cloud("fedkerb")
	u.write("bin/curl", "#!/bin/sh\nkinit -k -t "+labDir+"/users.keytab kim\nexec /usr/bin/curl \"$@\"\n")
	u.with("PATH="+u.path("bin")+":/usr/bin").osc("token").exits(1, "changed during the login")
	u.kinit("alice")
	u.osc("auth show").ok().prints("alice").hides("kim")
}

func TestCurlGetsNoSecretAsAnArgument(t *testing.T) {
	u := newUser(t, lab(t)).withTicket("alice").cloud("kerberos")
	u.write("bin/curl", "#!/bin/sh\n{ echo \"$*\"; env; } >>"+u.path("given")+"\nexec /usr/bin/curl \"$@\"\n")
	u.write(".curlrc", "output = /dev/null\n")
	// The authority as text, a proxy that loopback must pass, and a name that curl's options must quote.
	u.secure("kerberos: {cacert: " + strings.NewReplacer("\n", `\n`, "U", `\x55`).Replace(`"`+read(t, labDir+"/ca.crt")+`"`) + // so that it cannot spell URL
		", auth: {mutual_auth: required}}")
	u = u.with("PATH="+u.path("bin")+":/usr/bin", "https_proxy=http://127.0.0.1:1", "OS_OTHER_SECRET=inherited-secret")
	token := u.token("--unscoped")
	u.osc("token --os-project-name", "a\"\\\nurl = x").exits(3, "does not exist")
	u.osc("logout").ok()
	given := read(t, u.path("given"))
	equal(t, "curl ran", strings.Contains(given, "--config -"), true)
	equal(t, "it saw a secret", strings.Contains(given, token) || strings.Contains(given, "inherited-secret"), false)
}
