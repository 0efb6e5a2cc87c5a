//go:build unix

package main_test

import (
	"net/http"
	"sync/atomic"
	"testing"
)

func TestFetchedProfileKeepsAHitOffline(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u = u.cloud("vendor")
		var fetches atomic.Int32
		site := u.serve(func(w http.ResponseWriter, r *http.Request) {
			fetches.Add(1)
			answerWith(200, `{"name": "v", "profile": {"auth": {"auth_url": "`+u.url+`"}}}`)(w, r)
		})
		u.secure(`vendor: {profile: "` + site + `", auth: {username: digits, password: 007010}}`)
		equal(t, "a hit", u.token(), u.osc("auth token").ok().sent().line())
		equal(t, "fetches", fetches.Load(), 1)
		u.osc("cache purge --all").ok("1 fetched fact")
		u.token("--no-cache")
		u.token()
		equal(t, "fetches after a purge, and with no cache", fetches.Load(), 3)
	})
}

func TestDoctorSendsNoCredentials(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u.osc("doctor").ok().prints("Identity API v3", "it agrees").sent("GET /v3")
		old := u.serve(answerWith(300, `{"versions": {"values": [{"id": "v2.0"}]}}`))
		u.secure(`alice: {auth: {auth_url: "` + old + `"}}`)
		u.osc("doctor").exits(1).prints("only Identity API v2.0, which is unsupported", "fix:")
	})
}
