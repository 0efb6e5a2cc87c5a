//go:build unix

package main_test

import (
	"testing"

	"github.com/osc/osc/testdata/standin"
)

func TestSecondFactors(t *testing.T) {
	onAll(t, func(_ *testing.T, u *user) {
		u.step("codes", func(t *testing.T, u *user) {
			mia, multi := u.cloud("mia"), u.cloud("mia-multifactor")
			mia.osc("auth token").exits(4, "passcode").sent("password")
			mia.osc("auth token --os-passcode 000000").exits(3, "wrong passcode").sent("password", "totp")
			first := mia.with("OS_PASSCODE="+passcode()).osc("auth token").ok().sent("password", "totp", "token").line()
			equal(t, "the same user's other cloud", multi.token(), first)
			multi.osc("auth token --renew --os-passcode", passcode()).ok().sent("password+totp", "token")
			u.cloud("tom").with("OS_TOTP_SEED="+standin.Seed).osc("auth token").ok().sent("totp", "token")
		})
		u.step("lists of methods", func(_ *testing.T, u *user) {
			u.secure(
				`text: {auth_type: multifactor, auth: {auth_url: URL, username: mia, password: mia-pw, auth_methods: "totp, v3password"}}`,
				"odd: {auth_type: multifactor, auth_methods: [password, websso], auth: {auth_url: URL, username: tom}}",
				"ora: {auth: {auth_url: URL, username: ora, password: ora-pw}}")
			u.cloud("text").osc("auth token --unscoped --os-passcode", passcode()).ok().sent("totp+password")
			u.cloud("odd").osc("auth token").exits(2, `"websso" cannot be part`).sent()
			u.cloud("ora").osc("auth token").exits(3, "oauth1", "none of these rules").sent("password")
		})
	})
}

func TestApplicationCredentialThatNeedsACode(t *testing.T) {
	onReal(t, func(_ *testing.T, u *user) {
		u = u.cloud("amy")
		u.secure("amy: {auth: {auth_url: URL, username: amy, application_credential_name: ci, application_credential_secret: ci-secret}}")
		u.osc("auth show --os-passcode", passcode()).ok().prints("beta").sent("application_credential", "application_credential+totp")
	})
}

func TestHelper(t *testing.T) {
	onAll(t, func(t *testing.T, u *user) {
		u.secure("my mia: {auth: {auth_url: URL, username: mia, project_name: alpha}}")
		u = u.cloud("my mia")
		helper := u.write("my helper", "#!/bin/sh\necho \"$1|$2\" >>calls\ncase $1 in password) echo mia-pw;; passcode) echo "+passcode()+";; esac\n")
		u.osc("auth token --auth-helper-cmd /no/such/helper").exits(2, "cannot run the auth helper")
		u.osc("auth token --auth-helper-cmd false").exits(4, "the auth helper gave no password")
		u.osc("auth token --auth-helper-cmd", helper).ok().quiet().sent("password", "totp", "token")
		u.with("OSC_AUTH_HELPER_CMD=" + helper).osc("auth token --os-project-name beta").ok().sent("token")
		equal(t, "calls", read(t, u.path("calls")), "password|my mia\npasscode|my mia\n")

		u.secure(`my mia: {auth_helper_cmd: "` + helper + `", auth: {auth_url: URL, username: mia}}`)
		u.osc("auth token --renew").exits(4)
		u.with("OSC_AUTH_HELPER_CMD=" + helper).osc("auth token --renew").ok()
	})
}
