// Command bench times whole processes side by side against the lab, and prints
// the table of docs/dev/performance.md. It needs a Secret Service on its session bus.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osc/osc/cache"
)

const (
	keystone = "http://127.0.0.1:25000/v3"
	hit      = "osc auth token"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: bench BIN-DIR LAB-DIR")
	}
	b := newBench(os.Args[1], os.Args[2])
	defer os.RemoveAll(b.home)
	fmt.Println("| Case | Target | Measured | | Medians |\n|---|---|---|---|---|")
	b.hits()
	b.manyClouds()
	b.growth()
	b.coldLogin()
	b.parallelRescopes()
	b.imageList()
	b.eachProject()
	b.manyLargeReplies()
	b.longLists()
	b.agent()
	b.transfers()
	b.bigCache()
}

func (b *bench) hits() {
	b.run(hit)
	b.write("keyring.yaml", b.clouds+"cache: {auth: true}\n")
	t := b.compare(30, 40, "empty", "linked", hit, "osc exec -- true", "released auth token")
	atMost("hit, against the release's", 1.05, t[2], t[4])
	atMost("hit, against an empty Go program", 2, t[2], t[0])
	ratio("hit, against the libraries alone", t[2], t[1])
	atMost("`osc exec -- true`, against a hit", 3, t[3], t[2])
	for _, c := range []struct{ name, file string }{{"without", "clouds.yaml"}, {"with", "keyring.yaml"}} {
		openstack := "OS_CLIENT_CONFIG_FILE=" + c.file + " openstack token issue"
		b.run(openstack)
		requests := b.requestsOf(openstack)
		var hits, theirs []float64
		for range 8 {
			hits, theirs = append(hits, b.compare(1, 50, hit)...), append(theirs, b.compare(1, 1, openstack)...)
		}
		times := median(theirs) / median(hits)
		row(fmt.Sprintf("`openstack token issue` %s its keyring cache (%d requests), against a hit", c.name, requests),
			"at least 300x", fmt.Sprintf("%.0fx", times), times >= 300, median(theirs), median(hits))
	}
	b.memory("hit, peak memory", 15, hit)
}

func (b *bench) manyClouds() {
	var commands []string
	for _, n := range []int{10, 100, 1000} {
		var file strings.Builder
		for i := range n {
			fmt.Fprintf(&file, "  c%d:\n    auth:\n      auth_url: %s\n      username: alice\n      password: alice-pw\n      user_domain_name: Default\n"+
				"      project_name: alpha\n      project_domain_name: Default\n    region_name: RegionOne\n", i, keystone)
		}
		commands = append(commands, hit+" --os-cloud c9 --os-client-config-file "+b.write(fmt.Sprint(n, ".yaml"), "clouds:\n"+file.String()))
	}
	t := b.compare(10, 15, commands...)
	row("hit with 10, 100 and 1,000 clouds", "at most 10x a step", fmt.Sprintf("%.1fx, %.1fx", t[1]/t[0], t[2]/t[1]), t[1]/t[0] <= 10 && t[2]/t[1] <= 10, t...)
}

func (b *bench) coldLogin() {
	b.prepare = "rm -rf cold"
	t := b.compare(10, 2, "OSC_CACHE_DIR=cold "+hit,
		"OS_AUTH_URL="+keystone+" OS_USERNAME=alice OS_PASSWORD=alice-pw OS_DOMAIN_NAME=Default OS_PROJECT_NAME=alpha gophercloud")
	b.prepare = ""
	atMost("cold password login, against gophercloud's", 1.5, t[0], t[1])
}

func (b *bench) transfers() {
	big := b.write("big", "")
	check(os.Truncate(big, 1<<30))
	store := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			http.ServeFile(w, r, big)
		} else if must(io.Copy(io.Discard, r.Body)) != 1<<30 {
			w.WriteHeader(http.StatusBadRequest)
		}
	}))
	defer store.Close()
	api := "OS_OBJECT_STORE_ENDPOINT_OVERRIDE=" + store.URL + " osc api object-store /big"
	b.memory("`osc api`, 1 GiB up, peak memory", 30, api+" -m PUT --body @big")
	b.memory("`osc api`, 1 GiB down, peak memory", 30, api)
}

// fill logs in to a new cache, and files copies of the token under 1,000 more scopes.
func (b *bench) fill(dir string) string {
	osc := "OSC_CACHE_DIR=" + dir + " " + hit
	b.run(osc)
	bucket := must((&cache.Store{Dir: filepath.Join(b.home, dir)}).Buckets())[0]
	entry := slices.MaxFunc(must(bucket.List()), func(x, y *cache.Entry) int { return len(x.Body) - len(y.Body) })
	writer := must(bucket.Lock(b.ctx, nil))
	defer writer.Unlock()
	for i := range 1000 {
		check(writer.Put(entry, cache.NewKey("project_id", fmt.Sprint(i))))
	}
	return osc
}

func (b *bench) bigCache() {
	osc := b.fill("many") + " --os-project-name beta"
	b.write("rescope.json", fmt.Sprintf(`{"auth":{"identity":{"methods":["token"],"token":{"id":%q}},"scope":{"project":{"name":"beta","domain":{"name":"Default"}}}}}`,
		b.run(hit+" --unscoped")))
	pattern := filepath.Join(b.home, "many/v1/*/*.json")
	before := must(filepath.Glob(pattern))
	requests := b.requestsOf(osc)
	b.prepare = "rm -f " + strings.Join(slices.DeleteFunc(must(filepath.Glob(pattern)), func(path string) bool { return slices.Contains(before, path) }), " ")
	t := b.compare(20, 3, osc, "curl -fsS -H Content-Type:application/json -d @rescope.json "+keystone+"/auth/tokens")
	b.prepare = ""
	atMost(fmt.Sprintf("rescope among 1,000 scopes (%d request), against curl", requests), 1.2, t[0], t[1])

	const admin = "osc --os-cloud admin api identity "
	var created struct{ Service struct{ ID string } }
	check(json.Unmarshal([]byte(b.run(admin+`/services --body '{"service":{"type":"padding"}}'`)), &created))
	defer b.run(admin + "-m DELETE /services/" + created.Service.ID)
	for range 300 {
		b.run(admin + fmt.Sprintf(`/endpoints --body '{"endpoint":{"service_id":%q,"interface":"public","region_id":"RegionOne","url":"http://127.0.0.1:25999/%s"}}'`,
			created.Service.ID, strings.Repeat("x", 195)))
	}
	b.fill("large")
	size := len(b.run("OSC_CACHE_DIR=large osc auth show -o json | jq -c .token.catalog"))
	b.run("sync")
	t = b.compare(30, 40, hit, "OSC_CACHE_DIR=large "+hit)
	atMost(fmt.Sprintf("hit with 1,000 scopes and a %d KB catalog, against the plain hit", size/1000), 1.25, t[1], t[0])
}
