//go:build unix

package main_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func TestEachProjectMarksAndOrders(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u.osc("api identity /auth/projects --each-project=al* --fields name").ok().prints("PROJECT  PROJECT_DOMAIN  NAME\n", "Default", "other").hides("\nbeta")
		u.osc("api identity /auth/projects --each-project=beta --fields name -o json").ok().prints(`{"project":"beta","project_domain":"Default","name":"gamma"}`)
		u.osc("api identity /auth/projects --each-project=beta -m HEAD -i").prints(`"headers"`).hides("error")
		// The first project ends last, and a nested osc stays in its project.
		ran := u.osc("run --each-project -- sh -c", `[ $OS_PROJECT_NAME != alpha ] || sleep 0.2; osc auth show -o json | jq -j '.token.project | .name, "@", .domain.name'`).ok()
		got := lines(ran.stdout)
		equal(t, "the last lines", fmt.Sprint(got[2:]), "[beta: beta@Default gamma: gamma@Default]")
		ran.prints("alpha (Default): alpha@Default\n", "alpha (other): alpha@other\n")

		u.osc("run --each-project -- sh -c", `[ $OS_PROJECT_NAME != beta ] || { echo no >&2; exit 7; }; echo yes`).
			exits(7, "beta: no\n", "failed in 1 of 4 projects: beta").prints("gamma: yes")
		for args, message := range map[string]string{
			"api identity /x --each-project -m DELETE":              "--yes",
			"api identity /x --each-project=nothing*":               "none of your 4 projects",
			"api identity /x --each-project=[":                      "not a glob",
			"api identity /x --each-project --os-project-name beta": "both choose the scope",
			"api identity /x --each-project --parallel 0":           "at least 1",
			"api identity /x --each-project --os-cloud ci":          "an application credential has only one project",
			"run --each-project web* -- true":                       "joined to the flag",
		} {
			u.osc(args).exits(2, message)
		}
	})
}

func TestEachProjectGoesOnAfterAFailure(t *testing.T) {
	u := newUser(t, standIn(t))
	var mu sync.Mutex
	var refused string
	arrived, both := 0, make(chan struct{})
	u.service("compute", func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		if arrived++; arrived == 2 {
			close(both)
		}
		isRefused := r.Header.Get("X-Auth-Token") == refused
		mu.Unlock()
		<-both // so calls must overlap
		if isRefused {
			http.Error(w, "not you", http.StatusForbidden)
			return
		}
		_, _ = fmt.Fprint(w, `{"servers":[{"name":"one"}]}`)
	})
	token := u.token("--os-project-name", "beta")
	mu.Lock()
	refused = token
	mu.Unlock()
	u.osc("api compute /servers --each-project --fields name").exits(3, "beta: ", "403 Forbidden: not you", "failed in 1 of 4").prints("other           one\ngamma")
	term := u.terminal("xterm", "sh", "-c", "osc api compute /servers --each-project=gamma --fields name 2>/dev/tty")
	term.start()
	term.screen.await(t, "0 of 1 projects done")
	term.wait().ok()
}

func TestEachProjectStopsAtASignal(t *testing.T) {
	u := newUser(t, standIn(t))
	p := u.command("osc", "run", "--each-project", "--parallel", "1", "--", "sh", "-c", "echo >>begun; exec sleep 60")
	u.write("begun", "")
	p.start()
	eventually(func() bool { return read(t, u.path("begun")) != "" })
	check(t, p.Process.Signal(syscall.SIGTERM))
	p.wait().exits(130)
	equal(t, "projects begun", strings.Count(read(t, u.path("begun")), "\n"), 1)
}
