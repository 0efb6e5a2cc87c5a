package rawapi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/plugins"
	"github.com/osc/osc/testdata/standin"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// callTo returns a GET of a path, at a service that a handler stands in for.
func callTo(t *testing.T, service, path string, handler http.HandlerFunc) *Call {
	keystone, server := standin.Start(), httptest.NewServer(handler)
	t.Cleanup(keystone.Close)
	t.Cleanup(server.Close)
	env := []string{"HOME=", "OS_AUTH_URL=" + keystone.URL, "OS_USERNAME=alice", "OS_PASSWORD=alice-pw", "OS_PROJECT_NAME=alpha", "OS_AUTH_CACHE=false"}
	env = append(env, "OS_"+strings.ToUpper(strings.ReplaceAll(service, "-", "_"))+"_ENDPOINT_OVERRIDE="+server.URL+"/v1")
	config := must(cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: env}))
	session := must(auth.NewSession(must(config.Cloud(t.Context(), cloudconfig.Selection{})), auth.Options{Plugins: plugins.Builtin(), CacheDir: t.TempDir()}))
	return &Call{Session: session, Service: service, Path: path, Method: http.MethodGet}
}

// show prints a call, and returns all that a person would see on one line.
func show(t *testing.T, view View, call *Call) string {
	var seen strings.Builder
	view.Format, view.Stdout, view.Stderr, view.Notify = cmp.Or(view.Format, output.Table), &seen, &seen, func(message string) { seen.WriteString(message) }
	if err := view.Print(t.Context(), call, auth.Request{}); err != nil {
		seen.WriteString("error: " + err.Error())
	}
	return strings.Join(strings.Fields(seen.String()), " ")
}

// pages answers each query with its body. A body may begin with a Link header, on a line of its own.
func pages(replies map[string]string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, known := replies[r.URL.RawQuery]
		if link, rest, hasLink := strings.Cut(body, "\n"); hasLink {
			body = rest
			w.Header().Set("Link", link)
		}
		if !known || r.URL.Path != "/v1/things" || r.Header.Get("Accept") != "application/json" { // as Ceph and Barbican insist
			w.WriteHeader(http.StatusNotAcceptable)
		}
		_, _ = io.WriteString(w, body)
	}
}

func TestAListIsWholeOrSaysThatItIsNot(t *testing.T) {
	const one, two, whole = `{"things":[{"id":1}]`, `{"things":[{"id":2}],"links":{"next":null}}`, "ID 1 2"
	for name, c := range map[string]struct{ service, first, query, second, want string }{
		"Glance":                  {"image", one + `,"next":"/v2/things?marker=1"}`, "marker=1", two, whole},
		"Octavia, with no filter": {"load-balancer", one + `,"things_links":[{"rel":"next","href":"URL?limit=1&marker=1"}]}`, "limit=1&marker=1", two, whole},
		"an inner host":           {"key-manager", one + `,"next":"http://inner.invalid/x/v1/things?offset=1"}`, "offset=1", two, whole},
		"Keystone 27":             {"dns", one + `,"links":{"next":"URL?marker=1"},"truncated":true}`, "marker=1", two, whole},
		"links of another name":   {"compute", one + `,"paging":[{"rel":"next","href":"URL?marker=1"}]}`, "marker=1", two, whole},
		"Gnocchi":                 {"metric", `<URL?x>; rel="prev", <URL?marker=1>; rel="next"` + "\n" + `[{"id":1}]`, "marker=1", `[{"id":2}]`, whole},
		"Manila":                  {"sharev2", one + `,"things_links":[{"rel":"next","href":"URL?marker=1"}]}`, "offset=1", two, whole},
		"an ignored marker":       {"dns", one + `,"next":"URL?marker=1"}`, "marker=1", `{"things":[{"id":1,"age":2}],"next":"URL?marker=2"}`, "ID 1 error: " + errRepeated.Error()},
		"an empty page":           {"dns", one + `,"next":"URL?marker=1"}`, "marker=1", "", "ID 1 error: " + errOtherPage.Error()},
		"an error with 200":       {"dns", one + `,"next":"URL?marker=1"}`, "marker=1", `{"error":"busy"}`, "ID 1 error: " + errOtherPage.Error()},
		"another list":            {"dns", one + `,"next":"URL?marker=1"}`, "marker=1", `{"errors":[{"id":9}]}`, "ID 1 error: " + errOtherPage.Error()},
		"text after the end":      {"dns", one + `,"next":"URL?marker=1"}`, "marker=1", two + "<html>", "ID 1 2 error: the reply is not whole JSON"},
		"a link that is no text":  {"dns", one + `,"next":"URL?marker=1"}`, "marker=1", `{"things":[{"id":2}],"things_links":[{"rel":"next","href":7}]}`, "ID 1 2 error: the link to the next page cannot be read"},
		"Keystone 22":             {"dns", one + `,"truncated":true}`, "", "", "ID 1 error: the service cut the list short"},
		"a link with no query":    {"dns", one + `,"next":"URL/2"}`, "", "", "ID 1 error: the link to the next page has no query"},
		"a nested list":           {"compute", `{"usage":{"servers":[]},"usage_links":[{"rel":"next","href":"URL?marker=1"}]}`, "", "", "error: the reply has a next page, but no list"},
	} {
		t.Run(name, func(t *testing.T) {
			call := callTo(t, c.service, "/things?status=ERROR", pages(map[string]string{"status=ERROR": c.first, "status=ERROR&" + c.query: c.second}))
			if got := show(t, View{Fields: []string{"id"}}, call); !strings.HasSuffix(got, partialWarning) {
				t.Errorf("one page: got %s", got)
			}
			call.Paginate = true
			if got := show(t, View{Fields: []string{"id"}}, call); !strings.HasPrefix(got, c.want) || c.want == whole && got != whole {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestHiddenLinksAreWarnedOf(t *testing.T) {
	call := callTo(t, "metric", "/things", pages(map[string]string{"": "<URL?marker=1>; rel=next\n[]"}))
	var warnings []string
	view := View{Stdout: io.Discard, Format: output.JSON, Notify: func(message string) { warnings = append(warnings, message) }}
	results := view.Results(false)
	err := errors.Join(results.Add("alpha", "d", must(view.Collect(t.Context(), call, auth.Request{}))), results.Close(nil), view.Print(t.Context(), call, auth.Request{}))
	if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], "in alpha; add --paginate") {
		t.Errorf("got %q, %v", warnings, err)
	}
}

func TestSwiftIsReadUntilAPageIsEmpty(t *testing.T) {
	call := callTo(t, objectStore, "/things?limit=5", pages(map[string]string{
		"limit=5": `[{"name":"a&b"}]`, "limit=5&marker=a%26b": `[{"name":"c"}]`, "limit=5&marker=c": "[]",
	}))
	call.Paginate = true
	if got := show(t, View{Fields: []string{"name"}}, call); got != "NAME a&b c" {
		t.Errorf("got %s", got)
	}
}

func TestWhatIsHeldInMemoryHasALimit(t *testing.T) {
	huge := strings.Repeat("x", maxValue+4096)
	for name, body := range map[string]string{"an item": `[{"id":"` + huge + `"}]`, "beside the list": `{"a":{"b":"` + huge[:maxValue/2+4096] + `"},"l":[],"c":"` + huge[:maxValue/2+4096] + `"}`} {
		call := callTo(t, "dns", "/things", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			_, _ = io.WriteString(w, body)
		})
		for _, view := range []View{{Fields: []string{"id"}}, {Format: output.YAML}} {
			if got := show(t, view, call); got != "error: "+errValueTooLarge.Error() {
				t.Errorf("%s, %+v: got %.100s", name, view, got)
			}
		}
		if _, err := (View{}).Collect(t.Context(), call, auth.Request{}); !errors.Is(err, errValueTooLarge) {
			t.Errorf("%s, in each project: got %v", name, err)
		}
	}
	if err := (&Result{size: maxProjectList}).grow(1); !errors.Is(err, errListTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestEchoedSecretsAreMasked(t *testing.T) {
	call := callTo(t, "dns", "/things", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Seen", r.Header.Get("X-Auth-Token"))
		w.WriteHeader(http.StatusBadRequest)
		_, _ = fmt.Fprint(w, r.Header.Get("X-Temp-Url-Key"), strings.Repeat(".", maxQuoted-20), r.Header.Get("X-Auth-Token"))
	})
	call.Header = http.Header{"X-Temp-Url-Key": {"PLANTED"}}
	token := must(call.Session.Token(t.Context())).ID
	for _, view := range []View{{Include: true}, {Fields: []string{"id"}}} {
		if got := show(t, view, call); strings.Contains(got, token[:8]) || strings.Contains(got, "PLANTED") || !strings.Contains(got, "********") {
			t.Errorf("got %s", got)
		}
	}
}

func TestBarbicansPayloadIsNotAskedForAsJSON(t *testing.T) {
	call := callTo(t, "key-manager", "/secrets/1/payload", func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Header.Get("Accept")) })
	if got := show(t, View{}, call); got != "*/*" {
		t.Errorf("got %s", got)
	}
}

func TestBinaryReplyIsNotMangledIntoAProjectsResult(t *testing.T) {
	call := callTo(t, "compute", "/things", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte{0xff, 0xfe}) })
	if _, err := (View{}).Collect(t.Context(), call, auth.Request{}); err == nil || !strings.Contains(err.Error(), "not text") {
		t.Errorf("got %v", err)
	}
}
