//go:build unix

package main_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

// intercept lets fault answer the stand-in's requests, which it numbers from 1.
func (u *user) intercept(fault func(n int, w http.ResponseWriter, r *http.Request) bool) {
	var n atomic.Int32
	u.standIn.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, r *http.Request) bool { return fault(int(n.Add(1)), w, r) }
	})
}

func answerWith(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(header); i += 2 {
			w.Header().Set(header[i], header[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func reset(w http.ResponseWriter, _ *http.Request) {
	conn, _, _ := http.NewResponseController(w).Hijack()
	if tcp, ok := conn.(*net.TCPConn); ok {
		_, _ = tcp.SetLinger(0), tcp.Close()
	}
}

func tokenBody(expires string) string {
	return `{"token":{"user":{"id":"u","name":"alice"},"expires_at":"` + expires + `"}}`
}

func TestFailingServer(t *testing.T) {
	for name, c := range map[string]struct {
		fault            http.HandlerFunc
		message          string
		logins, rescopes int
	}{
		"reset":           {reset, "reset the connection", 1, 3},
		"429":             {answerWith(429, ""), "429", 3, 3},
		"429, much later": {answerWith(429, "", "Retry-After", "3600"), "again in 1h", 1, 1},
		"500":             {answerWith(500, `{"error":{"message":"database is down"}}`), "database is down", 1, 4}, // the last asks whether the parent lives,
		"503":             {answerWith(503, ""), "503", 1, 3},
		"503, on purpose": {answerWith(503, "", "Retry-After", "0"), "503", 3, 3},
		"gateway's page":  {answerWith(502, "<html>Bad Gateway"), "HTML page", 1, 3},
		"portal's page":   {answerWith(200, "<html>Welcome"), "HTML page", 1, 1},
		"proxy's 403":     {answerWith(403, "<html>Blocked"), "HTML page", 1, 1},
		"proxy's 404":     {answerWith(404, "<html>Gone"), "check auth_url", 1, 1},
		"no token header": {answerWith(201, tokenBody("2999-01-01T00:00:00Z")), "X-Subject-Token", 1, 1},
		"bad date":        {answerWith(201, tokenBody("soon"), "X-Subject-Token", "t"), "expiry date", 1, 1},
		"endless body": {func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = w.Write(make([]byte, 1<<16))
			}
		}, "16 MiB", 1, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newUser(t, standIn(t))
			token := u.token()
			u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool { c.fault(w, r); return true })
			equal(t, "passwords sent", len(u.osc("auth token --renew").exits(5, c.message).requests), c.logins)
			equal(t, "rescopes sent", len(u.osc("auth token --os-project-name beta").exits(5, c.message).requests), c.rescopes)
			u.cloud("tom").osc("auth token --os-passcode 123456").exits(5).sent("totp")
			equal(t, "the cached token", u.token(), token)
		})
	}
}

func TestHangingServer(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	u.intercept(func(_ int, _ http.ResponseWriter, r *http.Request) bool { <-r.Context().Done(); return true })
	u.secure("alice: {api_timeout: 2}")
	u.osc("auth token").exits(5, "timed out", "api_timeout").sent("password")
	u.standIn.Close()
	u.osc("auth token").exits(5, "cannot reach", "refused")
}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	u := newUser(t, standIn(t))
	u.intercept(func(n int, w http.ResponseWriter, r *http.Request) bool {
		if n == 1 {
			answerWith(429, "", "Retry-After", "1")(w, r)
		}
		return n == 1
	})
	u.osc("auth token -v").ok("trying again in 1.").sent("password", "password", "token")
}

func TestOddDateFormats(t *testing.T) {
	u := newUser(t, standIn(t))
	end := time.Now().Add(time.Hour)
	for _, date := range []string{
		end.UTC().Format("2006-01-02T15:04:05"), end.UTC().Format("2006-01-02 15:04:05.000000000Z"),
		end.In(time.FixedZone("", -5*3600)).Format("2006-01-02T15:04:05-0700"), end.In(time.FixedZone("", 2*3600)).Format(time.RFC3339),
	} {
		u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool {
			answerWith(201, tokenBody(date), "X-Subject-Token", "t")(w, r)
			return true
		})
		u.with("TZ=Asia/Tokyo").osc("auth token --renew --unscoped --min-lifetime 55m").ok()
		u.osc("auth status --unscoped --min-lifetime 65m").exits(4)
	}
}

func TestCredentialsDoNotFollowRedirects(t *testing.T) {
	u := newUser(t, standIn(t))
	away := answerWith(307, "", "Location", u.url+"/auth/tokens")
	secure, cacert := u.serveTLS(away, tls.NoClientCert)
	for _, address := range []string{u.serve(away), secure} {
		u.secure(fmt.Sprintf("alice: {cacert: %q, auth: {auth_url: %q}}", cacert, address))
		u.osc("auth token").exits(5, "redirects to").sent()
		u.with("OS_CLOUD=", "OS_AUTH_URL="+address, "OS_CACERT="+cacert, "OS_TOKEN=t").osc("auth token").exits(5, "redirects to").sent()
	}
}

func TestKeystonesReasonIsShown(t *testing.T) {
	u := newUser(t, lab(t))
	as := func(name, password string) *result {
		return u.with("OS_CLOUD=", "OS_AUTH_URL=http://127.0.0.1:25002", "OS_USERNAME="+name, "OS_PASSWORD="+password).osc("auth token")
	}
	as("eve", "eve-pw").exits(3, "password is expired")
	as("dan", "dan-pw").exits(3, "disabled")
	as("lou", "wrong-1").exits(3)
	as("lou", "wrong-2").exits(3)
	as("lou", "lou-pw").exits(3, "locked")
}

func TestServersTextStaysText(t *testing.T) {
	u := newUser(t, standIn(t))
	const name = "evil\x1b[2J\u009b\a\u202e$(x)"
	u.standIn.AddProject(name)
	id := "--os-project-id=id-5"
	for _, args := range []string{
		"auth show -v " + id, "auth show -o json " + id, "auth show -o yaml " + id, "auth projects", "auth projects -o json", "auth status", "cache list",
		"auth log", "auth check --role x " + id, "auth token --os-project-name evil", "exec " + id + " printenv OSC_SESSION", "cache purge",
	} {
		r := u.osc(args).hides("\x1b", "\u009b", "\a")
		equal(t, args+" names the project", strings.Contains(r.stdout+r.stderr, "evil"), true)
	}
	u.osc("auth projects").ok().prints(`evil\u001b[2J\u009b\u0007\u202e$(x)`)
	u.intercept(func(_ int, w http.ResponseWriter, r *http.Request) bool {
		answerWith(401, `{"error":{"message":"no \u001b]0;x alice-pw"}}`)(w, r)
		return true
	})
	u.osc("auth token --renew").exits(3, `no \u001b]0;x ***`)
}
