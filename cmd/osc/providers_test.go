//go:build linux

package main_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

// withProvider has the cloud "grant" log in at a provider whose token and revocation endpoint is handler.
func (u *user) withProvider(secret string, handler http.HandlerFunc) *user {
	issuer := u.serve(handler)
	u.useProvider(u.serve(answerWith(200, `{"token_endpoint": "`+issuer+`/token", "revocation_endpoint": "`+issuer+`/revoke"}`)))
	return u.cloud("grant").with("OS_CLIENT_SECRET=" + secret)
}

func grantWith(more string) http.HandlerFunc {
	return answerWith(200, `{"access_token": "access", "token_type": "Bearer"`+more+`}`, "Content-Type", "application/json")
}

func TestRefreshSendsTheGrantedScope(t *testing.T) {
	var scope atomic.Value
	u := newUser(t, standIn(t))
	u = u.withProvider("", func(w http.ResponseWriter, r *http.Request) {
		scope.Store(r.FormValue("grant_type") + ": " + r.FormValue("scope"))
		if r.FormValue("grant_type") == "password" {
			grantWith(`, "refresh_token": "refresh", "scope": "api://k/read profile", "id_token": "id"`)(w, r)
		} else {
			grantWith("")(w, r)
		}
	})
	u.token()
	for range 2 {
		u.endLogin()
		u.token()
		equal(t, "the request", scope.Load(), any("refresh_token: api://k/read profile openid"))
	}
}

func TestClientSecretIsTakenEscapedOrPlain(t *testing.T) {
	for spelling, requests := range map[string]int32{"a%2Bb%3D": 1, "a+b=": 2, "neither": 2} {
		var count atomic.Int32
		u := newUser(t, standIn(t))
		result := u.withProvider("a+b=", func(w http.ResponseWriter, r *http.Request) {
			count.Add(1)
			if _, secret, _ := r.BasicAuth(); secret == spelling && r.FormValue("password") != "" {
				grantWith("")(w, r)
			} else {
				answerWith(401, `{"error": "invalid_client"}`, "Content-Type", "application/json")(w, r)
			}
		}).osc("token")
		if equal(t, "requests for "+spelling, count.Load(), requests); spelling == "neither" {
			result.exits(3, "invalid_client")
		} else {
			result.ok()
		}
	}
}

func TestProvidersOwnReasonIsShown(t *testing.T) {
	u := newUser(t, standIn(t))
	okta := answerWith(400, `{"errorCode": "E0000006", "errorSummary": "You are not assigned to this app"}`, "Content-Type", "application/json")
	u.withProvider("", okta).osc("token").exits(3, "E0000006: You are not assigned to this app")

	const open = `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/">`
	keystone := u.serve(answerWith(200, open+`<S:Header><Request responseConsumerURL="http://127.0.0.1/paos"/></S:Header><S:Body/></S:Envelope>`))
	for cause, message := range map[string]string{"AuthnFailed": "the password of sam: AuthnFailed: no", "RequestDenied": "the sign-in of sam: RequestDenied: no"} {
		provider := u.serve(answerWith(200, open+`<S:Body><Response><Status><StatusCode Value="urn:status:Responder"><StatusCode Value="urn:status:`+cause+`"/></StatusCode>
			<StatusMessage>no</StatusMessage></Status></Response></S:Body></S:Envelope>`))
		u.secure("ecp: {auth_type: v3samlpassword, auth: {auth_url: '" + keystone + "', identity_provider: c, protocol: p, username: sam, password: sam-pw, identity_provider_url: '" + provider + "'}}")
		u.cloud("ecp").osc("token").exits(3, message)
	}
}

func TestRefreshTokenWaitsForTheNextLogout(t *testing.T) {
	var isDown atomic.Bool
	var uses, revocations atomic.Int32
	u := newUser(t, standIn(t))
	u = u.withProvider("", func(w http.ResponseWriter, r *http.Request) {
		switch {
		case isDown.Load():
			w.WriteHeader(http.StatusServiceUnavailable)
		case r.FormValue("token") == "first":
			revocations.Add(1)
		case r.FormValue("grant_type") == "refresh_token":
			uses.Add(1)
		default:
			grantWith(`, "refresh_token": "first"`)(w, r)
		}
	})
	u.token()
	isDown.Store(true)
	u.osc("logout").exits(5, "is kept so that the next logout")
	isDown.Store(false)
	u.osc("status").exits(4)
	u.osc("logout").ok()
	equal(t, "uses, revocations and files", fmt.Sprint(uses.Load(), revocations.Load(), u.refreshFile() != ""), "0 1 false")
}

func TestLogoutOfADisabledAccountRevokesNothing(t *testing.T) {
	u := newUser(t, standIn(t))
	u.token()
	u.standIn.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
			answerWith(401, `{"error": {"message": "The account is disabled for user: id-alice."}}`)(w, r)
			return true
		}
	})
	u.osc("logout").exits(3, "while its account", "not revoked").hides("revoked 2")
}

func TestFederatedUsersCredentialAndNewProject(t *testing.T) {
	onReal(t, func(t *testing.T, admin *user) {
		u := admin.withJobsCloud(admin.url, fromGitHub).with(admin.runner().job("one")...)
		u.osc("token --os-project-name forbidden").exits(3, "--renew")
		u.osc("appcred create job").exits(1, "come from your identity provider's groups", "directly")
		role := "/projects/" + u.scopeID("") + "/users/" + u.osc("auth show -o json").field("token.user.id") + "/roles/" + admin.idOf("role", "member")
		admin.admin(http.MethodPut, role, "")
		t.Cleanup(func() { admin.admin(http.MethodDelete, role, "") })
		name := "job-" + strings.ToLower(rand.Text())
		u.osc("appcred create --role member " + name).ok("authorization_ttl")
		u.osc("appcred delete " + name).ok()
	})
}
