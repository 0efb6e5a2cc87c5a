//go:build linux

package main_test

import (
	"testing"
	"time"
)

func TestRefusedPasswordSaysWhereItCameFrom(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		u.secure("alice: {auth: {password: wrong-pw}}")
		u.osc("token").exits(3, "the password came from "+u.path(".config/openstack/secure.yaml")+":2")
		u = u.withoutPassword("alice", u.url)
		u.with("OS_PASSWORD=wrong-too").osc("token").exits(3, "the password came from OS_PASSWORD")
		u.osc("token --auth-helper-cmd "+u.write("helper", "#!/bin/sh\necho wrong-again")).exits(3, "the password came from the auth helper")
		u.osc("cache purge").ok()
		u.atTerminal("dumb", "token").answer("Password", "same-pw\r").retry("2", "Password", "same-pw\r").retry("3", "Password", "same-pw\r").wait().
			exits(3, "the same as before, so it was not sent", "wrong password, or the account is unknown").sent("password")
	})
}

func TestEchoInATokenIsNotStored(t *testing.T) {
	u := newUser(t, standIn(t))
	ends := time.Now().Add(48 * time.Hour).UTC().Format("2006-01-02T15:04:05.000000")
	u = u.withoutPassword("alice", u.serve(answerWith(201, `{"token": {"user": {"id": "u", "name": "alice", "password_expires_at": "`+ends+`"},
		"methods": ["password"], "expires_at": "2999-01-01T00:00:00Z", "debug": ["p%40ss+word"]}}`, "X-Subject-Token", "t"))).with("OS_PASSWORD=p@ss word")
	u.osc("auth show --unscoped -o json").ok("the password of alice at typed expires on").prints("***").hides("ss+word")
	u.sh("! grep -rF ss+word ~/.osc").ok()
}
