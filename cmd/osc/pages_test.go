//go:build linux

package main_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/osc/osc/cmd/internal/cli"
	"github.com/osc/osc/testdata/standin"
)

// pages serves a reply for each query, with URL for its own address.
func (u *user) pages(replies map[string]string) {
	u.service("compute", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		reply, ok := replies[r.URL.RawQuery[strings.LastIndex(r.URL.RawQuery, "&")+1:]] // a link's query is added to the first
		if !ok {
			w.WriteHeader(http.StatusInternalServerError)
		}
		_, _ = fmt.Fprint(w, strings.ReplaceAll(reply, "URL", "http://"+r.Host+r.URL.Path))
	})
}

func TestPaginate(t *testing.T) {
	u := newUser(t, standIn(t))
	var leaks atomic.Int32
	abroad := u.serve(func(http.ResponseWriter, *http.Request) { leaks.Add(1) })
	u.pages(map[string]string{
		"object": `{"links":{"next":"URL?last"},"things":[{"id":1}],"total":2}`,
		"array":  `{"things":[{"id":1}],"links":[{"rel":"next","href":"URL?last"}],"total":2}`,
		"path":   `{"things":[{"id":1}],"next":"/other/prefix?last","total":2}`,
		"last":   `{"things":[{"id":2}],"links":{"next":null},"total":2}`,
		"loop":   `{"things":[{"id":1}],"next":"URL?back"}`, "back": `{"things":[],"next":"URL?loop"}`,
		"abroad": `{"things":[{"id":1}],"next":"` + abroad + `?last"}`,
		"broken": `{"things":[{"id":1}],"next":"URL?missing"}`,
		"cut":    `{"things":[{"id":1}`,
	})
	for _, kind := range []string{"object", "array", "path"} {
		equal(t, kind, u.sh("osc api compute /x?"+kind+" --paginate | jq -c .").ok().line(), `{"things":[{"id":1},{"id":2}],"total":2}`)
	}
	u.osc("api compute /x?loop --paginate").exits(1, "read before").hides("]")
	u.osc("api compute /x?abroad --paginate").ok().prints(`{"id":2}`)
	u.osc("api compute /x?broken --paginate --fields id -o json").exits(5, "500").hides("]")
	u.osc("api compute /x?cut --fields id").exits(1, "not whole JSON")
	u.osc("api compute /x --paginate -m DELETE").exits(2, "only for GET")
	equal(t, "calls abroad", leaks.Load(), 0)
}

func TestFieldsAndYAML(t *testing.T) {
	u := newUser(t, standIn(t))
	u.pages(map[string]string{
		"list": `{"servers":[{"name":"a\u001b[2J","flavor":{"id":"m1"},"size":12345678901234567890},{"name":"no"}]}`,
		"one":  `{"id":"i","tags":["x"]}`, "none": `{"servers":[]}`, "nothing": "",
	})
	for args, want := range map[string]string{
		"list --fields flavor.id,name":    "FLAVOR.ID  NAME\nm1         a\\u001b[2J\n           no\n",
		"list --fields size -o json":      "[\n  {\"size\":12345678901234567890},\n  {\"size\":null}\n]\n",
		"list --fields name,size -o yaml": "- name: \"a\\e[2J\"\n  size: 12345678901234567890\n- name: \"no\"\n  size: null\n",
		"one --fields id,tags":            "ID  TAGS\ni   [\"x\"]\n",
		"one -o yaml":                     "id: i\ntags:\n  - x\n",
		"one -o json":                     `{"id":"i","tags":["x"]}`,
		"none --paginate -o yaml":         "servers: []\n",
	} {
		equal(t, args, u.osc("api compute /x?"+args).ok().quiet().stdout, want)
	}
	for args, message := range map[string]string{"none --fields id": "the list is empty", "none --fields id --each-project": "the list is empty", "nothing": "200 OK, with an empty body"} {
		u.terminal("xterm", "sh", "-c", "osc api compute /x?"+args+" >/dev/tty").start().wait().ok(message)
	}
	u.osc("api compute /x?list --fields title").ok(`no item has the field "title"`, "flavor, name, size")
}

func TestAnErrorsBodyEndsItsLine(t *testing.T) {
	u := newUser(t, standIn(t))
	u.service("compute", echoService)
	u.sh("osc api compute /raw?status=409 --body conflict 2>&1").exits(1).prints("conflict\nosc: ")
}

func TestVersionDiscovery(t *testing.T) {
	u := newUser(t, standIn(t))
	var asked atomic.Int32
	address := u.serve(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/dns/":
			echoService(w, r)
		case asked.Add(1) == 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			version := func(id, status string) string {
				return fmt.Sprintf(`{"id":%q,"status":%q,"links":[{"rel":"self","href":"http://wrong.invalid/%[1]s/"}]}`, id, status)
			}
			_, _ = fmt.Fprintf(w, `{"versions":{"values":[%s,%s,%s]}}`, version("v1", "DEPRECATED"), version("v2", "CURRENT"), version("v3", "EXPERIMENTAL"))
		}
	})
	u.standIn.Set(func(s *standin.Settings) { s.Services = map[string]string{"dns": address + "/dns"} })
	u.osc("api dns /zones").ok().prints("GET /dns/zones") // an outage is not remembered
	for path, want := range map[string]string{"/zones": "/dns/v2/zones", "zones/1": "/dns/v2/zones/1", "/v1/zones": "/dns/v1/zones"} {
		u.osc("api dns " + path).ok().prints("GET " + want + "\n")
	}
	equal(t, "discoveries", asked.Load(), 2)
}

func TestCatalogList(t *testing.T) {
	onBoth(t, func(_ *testing.T, u *user) {
		u.token()
		u.osc("catalog list").ok().prints("TYPE", "identity", "RegionOne", "public").sent()
		u.osc("catalog list --os-region-name Mars -o json").ok().prints("[]")
		u.osc("catalog list --unscoped").exits(2, "no catalog")
	})
}

func TestHintsAndExamplesHaveTheProgramsName(t *testing.T) {
	u := newUser(t, standIn(t)).cloud("")
	check(t, os.Symlink(filepath.Join(binDir, "osc"), u.path("oslogin")))
	for _, cmd := range commandsUnder(cli.Root()) {
		u.sh("./oslogin"+strings.TrimPrefix(cmd.CommandPath(), "osc")+" --help").ok().hides("`osc ", "  osc ", "(osc ", "| osc ", "; osc a")
	}
	u.secure("sso: {auth: {auth_url: URL, protocol: openid}}")
	u.sh("./oslogin --os-cloud sso token").exits(4, "`oslogin token --unscoped | ssh THIS-HOST osc login")
}

func TestEverydayCommandsComeFirst(t *testing.T) {
	u := newUser(t, standIn(t))
	u.osc("frobnicate").exits(2, "there are: login, status, use, run, api, token, logout, whoami, config")
	equal(t, "whoami", u.osc("whoami -o json").ok().stdout, u.osc("auth show -o json").stdout)
	u.osc("doctor").ok().hides("websso", "keyring")
}
