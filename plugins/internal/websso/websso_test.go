package websso

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/callback"
)

func FuzzCallback(f *testing.F) {
	server, err := callback.Listen(f.Context(), "localhost", "0", "/auth/websso/")
	if err != nil {
		f.Fatal(err)
	}
	server.Close()
	home, _ := url.Parse(server.URL())
	f.Add("POST", "", "/auth/websso/", "null", "token=good")
	f.Add("POST", "", "/auth/websso/", "https://keystone.test", "token=%3Cscript%3E")
	f.Add("POST", ".evil", "/auth/websso/", "https://keystone.tes", "token=good")
	f.Add("GET", "", "/", "", "token=good&token=bad")
	validate := func(id string) (*auth.Token, error) {
		if id != "good" {
			return nil, refusal("no such token as %s", id)
		}
		return &auth.Token{User: auth.Owned{Name: "<script>"}, Provider: "corp", Protocol: "openid"}, nil
	}
	f.Fuzz(func(t *testing.T, method, hostSuffix, path, origin, body string) {
		req := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", strings.NewReader(body))
		req.Method, req.Host, req.URL.Path = method, home.Host+hostSuffix, path
		req.Header = http.Header{"Origin": {origin}, "Content-Type": {"application/x-www-form-urlencoded"}}
		page := httptest.NewRecorder()
		server.Handler(receiver("https://keystone.test/v3", auth.Values{"protocol": "openid"}, validate), func(string) {}).ServeHTTP(page, req)

		form, err := url.ParseQuery(body)
		good := method == http.MethodPost && hostSuffix == "" && path == home.Path && err == nil && len(body) <= 16<<10 &&
			len(form["token"]) == 1 && form.Get("token") == "good" && (origin == "" || origin == "null" || origin == "https://keystone.test")
		if (page.Code == http.StatusOK) != good || strings.Contains(page.Body.String(), "<script") {
			t.Errorf("status %d, want acceptance: %v\n%s", page.Code, good, page.Body)
		}
	})
}
