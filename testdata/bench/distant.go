package main

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins"
	"github.com/osc/osc/testdata/standin"
)

// roundTrip is the fixed delay of a distant cloud.
const roundTrip = 250 * time.Millisecond

// distantCloud starts a stand-in with the projects p0, p1 and so on, and writes distant.yaml for it.
func (b *bench) distantCloud(projects int) *standin.Keystone {
	k := standin.Start()
	for i := range projects {
		k.AddProject(fmt.Sprint("p", i))
	}
	k.Set(func(s *standin.Settings) { s.Delay = roundTrip })
	b.write("distant.yaml", k.Clouds())
	return k
}

const distant = "OSC_CACHE_DIR=distant OS_CLIENT_CONFIG_FILE=distant.yaml "

// afterLogin returns the median time of a job that starts from one cached login.
func (b *bench) afterLogin(job func()) float64 {
	var times []float64
	for range 5 {
		check(os.RemoveAll(filepath.Join(b.home, "distant")))
		b.run(distant + hit + " --unscoped")
		start := time.Now()
		job()
		times = append(times, time.Since(start).Seconds())
	}
	return median(times)
}

func (b *bench) parallelRescopes() {
	defer b.distantCloud(20).Close()
	config := must(cloudconfig.Load(cloudconfig.Options{ConfigFile: filepath.Join(b.home, "distant.yaml"), SecureFile: os.DevNull, Environ: []string{}}))
	cloud := must(config.Cloud(b.ctx, cloudconfig.Selection{Name: "alice"}))
	session := must(auth.NewSession(cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: filepath.Join(b.home, "distant")}))
	for _, c := range []struct {
		name    string
		rescope func(project string)
	}{
		{"processes", func(project string) { b.run(distant + hit + " --os-project-name " + project) }},
		{"goroutines", func(project string) {
			scope := cloudconfig.Scope{Project: cloudconfig.Ref{Name: project}, ProjectDomain: cloudconfig.Ref{ID: "default"}}
			must(session.Get(b.ctx, auth.Request{Scope: &scope}))
		}},
	} {
		one := b.afterLogin(func() { c.rescope("p0") })
		twenty := b.afterLogin(func() {
			var group sync.WaitGroup
			for i := range 20 {
				group.Go(func() { c.rescope(fmt.Sprint("p", i)) })
			}
			group.Wait()
		})
		atMost("20 projects at once in "+c.name+", 250 ms away, against one rescope", 3, twenty, one)
	}
}
