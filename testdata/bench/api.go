package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/osc/osc/testdata/standin"
)

const glance = "http://127.0.0.1:25200"

func (b *bench) imageList() {
	const list = "osc api image /images"
	b.write("header", "X-Auth-Token: "+b.run(hit))
	b.run(list)
	t := b.compare(30, 5, list, "curl -fsS -H @header "+glance+"/v2/images")
	atMost("image list, against curl with a ready token", 1.3, t[0], t[1])
	theirs := b.compare(5, 1, "openstack image list")[0]
	row("`openstack image list`, against `osc api`", "", fmt.Sprintf("%.0fx", theirs/t[0]), true, theirs, t[0])
}

func (b *bench) longLists() {
	const items = 100_000
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		from, _ := strconv.Atoi(r.URL.Query().Get("marker"))
		limit := must(strconv.Atoi(r.URL.Query().Get("limit")))
		page := make([]string, limit)
		for i := range page {
			page[i] = fmt.Sprintf(`{"id":"%036d","name":"server-%[1]d","status":"ACTIVE","description":"%0500[1]d"}`, from+i)
		}
		next := "null"
		if from+limit < items {
			next = fmt.Sprintf(`"/servers?limit=%d&marker=%d"`, limit, from+limit)
		}
		_, _ = fmt.Fprintf(w, `{"servers":[%s],"next":%s}`, strings.Join(page, ","), next)
	}))
	defer service.Close()
	api := "OS_COMPUTE_ENDPOINT_OVERRIDE=" + service.URL + "/v2.1 osc api compute --paginate /servers?limit="
	b.memory("`--paginate`, 100 pages of 1,000 items, peak memory", 50, api+"1000")
	b.memory("`--paginate --fields`, one page of 100,000 items, peak memory", 50, api+"100000 --fields id,name,status")
}

func (b *bench) eachProject() {
	k := b.distantCloud(40)
	defer k.Close()
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		time.Sleep(roundTrip)
		_, _ = fmt.Fprint(w, `{"servers":[{"name":"one"}]}`)
	}))
	defer service.Close()
	k.Set(func(s *standin.Settings) { s.Services = map[string]string{"compute": service.URL + "/v2.1"} })
	each := distant + "osc api compute /servers --each-project=p* --fields name"
	cold, warm := b.afterLogin(func() { b.run(each) }), b.compare(5, 1, each)[0]
	atMost("`api --each-project`, 40 projects from one login, against a round trip", 16, cold, roundTrip.Seconds())
	atMost("the same with the scopes cached", 8, warm, roundTrip.Seconds())
}

func (b *bench) manyLargeReplies() {
	k := b.distantCloud(500)
	defer k.Close()
	reply := `{"servers":[{"name":"` + strings.Repeat("x", 2_000_000) + `"}]}`
	var first sync.Once
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		var wait time.Duration
		first.Do(func() { wait = 10 * time.Second })
		time.Sleep(wait)
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, reply)
	}))
	defer service.Close()
	k.Set(func(s *standin.Settings) {
		s.Delay, s.Services = 0, map[string]string{"compute": service.URL + "/v2.1"}
	})
	b.memory("`api --each-project`, 500 replies of 2 MB with the first slow, peak memory", 100, distant+"osc api compute /servers --each-project=p*")
}
