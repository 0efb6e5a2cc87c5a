package keystone

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/osc/osc/cloudconfig"
)

func serve(t *testing.T, handler http.HandlerFunc) *Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return &Client{
		AuthURL: server.URL + "/v3", Timeout: time.Minute, Now: time.Now, Trace: func(string) {},
		Transport: func() (http.RoundTripper, error) { return server.Client().Transport, nil },
	}
}

// An answer is an error in Keystone's format, or a token if the status is 200.
type answer struct {
	status  int
	message string
}

var (
	alive   = answer{status: 200}
	revoked = answer{401, "The request you have made requires authentication."}
	paused  = answer{404, "Unable to validate token because project 1 is disabled"}
)

// answering returns a client of a server that has one answer for each HTTP method.
func answering(t *testing.T, answers map[string]answer) *Client {
	return serve(t, func(w http.ResponseWriter, r *http.Request) {
		a, ok := answers[r.Method]
		if !ok {
			t.Errorf("a needless %s", r.Method)
			return
		}
		if w.WriteHeader(a.status); a == alive {
			_, _ = fmt.Fprint(w, `{"token":{"user":{"id":"1"},"issued_at":"2100-01-01T00:00:00Z","expires_at":"2100-01-01T01:00:00Z"}}`)
		} else if a.status != http.StatusNoContent {
			_, _ = fmt.Fprintf(w, `{"error":{"message":%q}}`, a.message)
		}
	})
}

func wantKind(t *testing.T, err, want error) {
	t.Helper()
	got := err
	if failure, ok := errors.AsType[*Error](err); ok {
		got = failure.Kind
	}
	if !errors.Is(got, want) || !errors.Is(want, got) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}

func TestRefusedLoginIsAWrongSecretUnlessAnotherCauseIsNamed(t *testing.T) {
	for message, want := range map[string]error{
		revoked.message:                        ErrWrongSecret,
		"wrong username or password":           ErrWrongSecret,
		"Nope.":                                ErrWrongSecret,
		"Invalid password for this method":     ErrWrongSecret,
		"The account is locked for user: 1.":   ErrRefused,
		"The account is disabled for user: 1.": ErrRefused,
		"The password is expired and needs to be changed for user: 1.": ErrRefused,
	} {
		t.Run(message, func(t *testing.T) {
			_, err := answering(t, map[string]answer{"POST": {401, message}}).LogIn(t.Context(), Login{})
			wantKind(t, err, want)
		})
	}
}

func TestFailedRescopeBlamesTheParentOnlyIfItIsDead(t *testing.T) {
	for name, c := range map[string]struct {
		answers map[string]answer
		want    error
	}{
		"the usual words":          {map[string]answer{"POST": {404, "Failed to validate token"}}, ErrDeadToken},
		"no such project":          {map[string]answer{"POST": revoked}, ErrScopeRefused},
		"a 500 for a dead parent":  {map[string]answer{"POST": {500, "oops"}, "GET": revoked}, ErrDeadToken},
		"a 500 for a live parent":  {map[string]answer{"POST": {500, "oops"}, "GET": alive}, ErrUnavailable},
		"a 404 for a dead parent":  {map[string]answer{"POST": {404, "gone"}, "GET": revoked}, ErrDeadToken},
		"a 404 for a domain":       {map[string]answer{"POST": {404, "domain not found"}, "GET": alive}, ErrScopeRefused},
		"a parent that is on hold": {map[string]answer{"POST": paused, "GET": paused}, ErrSuspended},
	} {
		t.Run(name, func(t *testing.T) {
			to := cloudconfig.Scope{Project: cloudconfig.Ref{ID: "1"}}
			_, err := answering(t, c.answers).Rescope(t.Context(), "parent", cloudconfig.Scope{Unscoped: true}, to, ResendNever)
			wantKind(t, err, c.want)
		})
	}
}

func TestRevokeSucceedsOnlyIfTheTokenIsGoneForGood(t *testing.T) {
	for name, c := range map[string]struct {
		answers map[string]answer
		want    error
	}{
		"revoked":              {map[string]answer{"DELETE": {status: 204}}, nil},
		"revoked already":      {map[string]answer{"DELETE": revoked, "GET": revoked}, nil},
		"access rules, on 22":  {map[string]answer{"DELETE": {404, "Could not find token"}, "GET": alive}, ErrForbidden},
		"access rules, on 27":  {map[string]answer{"DELETE": revoked, "GET": alive}, ErrForbidden},
		"a disabled project's": {map[string]answer{"DELETE": paused}, ErrScopeRefused},
	} {
		t.Run(name, func(t *testing.T) {
			wantKind(t, answering(t, c.answers).Revoke(t.Context(), "token", ""), c.want)
		})
	}
}

func TestSecretIsSentAgainOnlyIfItWasNotJudged(t *testing.T) {
	for _, c := range []struct {
		resend         Resend
		status, wanted int
	}{{ResendFreely, 502, 3}, {ResendIfUnjudged, 502, 1}, {ResendIfUnjudged, 429, 3}, {ResendNever, 429, 1}} {
		var requests atomic.Int32
		client := serve(t, func(w http.ResponseWriter, _ *http.Request) { requests.Add(1); w.WriteHeader(c.status) })
		_, err := client.LogIn(t.Context(), Login{Resend: c.resend})
		if wantKind(t, err, ErrUnavailable); int(requests.Load()) != c.wanted {
			t.Errorf("%+v: %d requests", c, requests.Load())
		}
	}
}

func TestRedirectToALoginPageIsTheDashboard(t *testing.T) {
	for page, hint := range map[string]string{"/dashboard/auth/login/?next=/": "API Access", "/elsewhere": "configure it instead"} {
		client := serve(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, page, http.StatusFound) })
		_, err := client.LogIn(t.Context(), Login{Resend: ResendNever})
		if failure, ok := errors.AsType[*Error](err); !ok || !strings.Contains(failure.Hint, hint) {
			t.Errorf("%s: got %#v", page, err)
		}
	}
}

func TestEchoedSecretIsHidden(t *testing.T) {
	_, err := answering(t, map[string]answer{"POST": {401, "no user has hunter2-pw"}}).LogIn(t.Context(), Login{Secrets: []string{"hunter2-pw"}})
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
