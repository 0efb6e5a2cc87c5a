//go:build unix

package main_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

func (u *user) serve(handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	u.t.Cleanup(server.Close)
	return server.URL
}

// service adds a service to the stand-in's catalog, at a path with a version and a project.
func (u *user) service(kind string, handler http.HandlerFunc) string {
	address := u.serve(handler)
	u.standIn.Set(func(s *standin.Settings) { s.Services = map[string]string{kind: address + "/v3/p1"} })
	return address
}

// echoService describes the request, or under /raw returns its body.
func echoService(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	if to := r.URL.Query().Get("to"); to != "" {
		http.Redirect(w, r, to, http.StatusTemporaryRedirect)
		return
	}
	if status, err := strconv.Atoi(r.URL.Query().Get("status")); err == nil {
		w.WriteHeader(status)
	}
	if !strings.HasSuffix(r.URL.Path, "/raw") {
		_, _ = fmt.Fprintf(w, "%s %s\n", r.Method, r.URL.RequestURI())
		_ = r.Header.Write(w)
	}
	_, _ = w.Write(body)
}

func TestAPIOnKeystone(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u.token()
		for _, args := range []string{"identity /auth/projects", "keystone /v3/auth/projects", "identity auth/projects --unscoped"} {
			u.osc("api " + args).ok().prints("gamma").sent(listing)
		}
		u.revoke(u.token())
		u.osc("api identity /auth/projects").ok().prints("gamma").hides("error").sent(listing, "token", listing)
		u.osc("api identity /nothing").exits(1, "404").prints("Not Found")
		u.osc("api identiy /").exits(2, `did you mean "identity"?`)
		u.osc("api object-store / --os-region-name Mars").exits(2, "RegionOne/public")
	})
}

func TestAPIRequests(t *testing.T) {
	u := newUser(t, standIn(t))
	address := u.service("volumev3", echoService)
	u.step("paths", func(_ *testing.T, u *user) {
		for _, args := range []string{"volumev3 /volumes?a=b", "block-storage /v3/volumes?a=b", "volume v3/p1/volumes?a=b", "volume " + address + "/v3/p1/volumes?a=b"} {
			u.osc("api "+args).ok().prints("GET /v3/p1/volumes?a=b\n", "X-Auth-Token: "+u.token())
		}
	})
	u.step("headers and bodies", func(_ *testing.T, u *user) {
		u.osc("api volume /x --microversion 3.60 -H a=b:c -m put --body {} -H", "D: e=f").ok().
			prints("PUT ", "Openstack-Api-Version: volume 3.60", "A: b:c", "D: e=f", "Content-Type: application/json")
		u.sh("head -c 3000000 /dev/urandom >data; osc api volume /raw --body @data | cmp - data; cat data | osc api volume /raw --body @- | cmp - data").ok().quiet()
	})
	u.step("failures", func(_ *testing.T, u *user) {
		u.osc("api volume /x?status=403").exits(3, "403").prints("GET")
		u.osc("api volume /x?status=503").exits(5, "503")
		u.osc("api volume /x -H", "a=b\r\nc: d").exits(2)
		u.osc("api volume /x --body @missing").exits(2, "missing")
	})
	u.step("an override", func(_ *testing.T, u *user) {
		u.secure(`alice: {block_storage_endpoint_override: "` + u.serve(echoService) + `/own"}`)
		u.osc("api volumev3 /x").ok().prints("GET /own/x")
	})
}

func TestAPIRetriesOnceIfTheBodyCanBeSentAgain(t *testing.T) {
	u := newUser(t, standIn(t))
	var calls atomic.Int32
	u.service("compute", func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		echoService(w, r)
	})
	u.write("data", "content")
	first := u.token()
	equal(t, "the body", u.osc("api compute /raw?status=401 --body @data").exits(3).stdout, "content")
	equal(t, "calls", calls.Swap(0), 2)
	u.sh("echo piped | osc api compute /raw?status=401 --body @-").exits(3, "cannot be sent twice").prints("piped")
	equal(t, "calls with a pipe", calls.Load(), 1)
	u.osc("auth logout").ok()
	equal(t, "the dropped token is left valid", u.valid(first), false)
}

func TestAPIKeepsTheTokenAtHome(t *testing.T) {
	u := newUser(t, standIn(t))
	home, abroad := u.service("image", echoService), u.serve(echoService)
	u.osc("api image", abroad+"/x").exits(2, "not in the catalog")
	u.osc("api image /x?to="+home+"/y").ok().prints("GET /y", "X-Auth-Token")
	u.osc("api image -H Private=mine /x?to="+abroad+"/y").ok().prints("GET /y").hides("X-Auth-Token", "mine")
	u.osc("api image --body data /x?to="+abroad+"/y").exits(5, "not followed").hides("POST /y")
	u.osc("api image //" + strings.TrimPrefix(abroad, "http://")).ok().prints("GET /v3/p1/")
}

func TestAPIGivesUpOnASilentServer(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	u.service("compute", func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/midway") {
			_ = http.NewResponseController(w).Flush()
		}
		<-r.Context().Done()
	})
	u.token()
	u.secure("alice: {api_timeout: 0.3}")
	u.osc("api compute /").exits(5, "timed out")
	u.osc("api compute /midway").exits(5, "timed out")
}
