//go:build unix

package main_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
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

func TestEachProjectRefusesWhatCannotBeRight(t *testing.T) {
	u := newUser(t, standIn(t))
	u.sh("echo body | osc api identity /x --each-project --yes --body @-").exits(2, "from a pipe").sent()
	u.write("env", "")
	p := u.begin("run --each-project=beta -- sh -c", "echo $OS_AUTH_URL $OS_PASSWORD >env; until [ -e end ]; do sleep 0.05; done")
	equal(t, "it has begun", eventually(func() bool { return read(t, u.path("env")) != "" }), true)
	front := strings.Fields(read(t, u.path("env")))
	u.post(front[0], passwordOf("alice", front[1]), projectScope("gamma"), 401).prints("limited to project")
	u.write("end", "")
	p.wait().ok()
}

func TestEachProjectTidiesUpHoweverItEnds(t *testing.T) {
	for name, signal := range map[string]syscall.Signal{"TERM": syscall.SIGTERM, "INT": syscall.SIGINT, "HUP": syscall.SIGHUP, "QUIT": syscall.SIGQUIT, "a closed pipe": 0} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t, standIn(t))
			u.write("started", "")
			p := u.command("osc", "run", "--each-project", "--parallel", "1", "--", "sh", "-c", `[ $OS_PROJECT_NAME = alpha ] || { sleep 60 & echo $! >>started; wait; }`)
			reader, writer, err := os.Pipe()
			check(t, err)
			p.Stdout = writer
			p.start()
			equal(t, "the third has begun", eventually(func() bool { return strings.HasSuffix(read(t, u.path("started")), "\n") }), true)
			code := 141
			if signal == 0 {
				check(t, reader.Close())
			} else {
				code = 130
				check(t, p.Process.Signal(signal))
			}
			p.wait().exits(code, "done in 2 of 4", "outcome unknown in 1 of 4 projects: beta", "not begun in 1 of 4 projects: gamma")
			_, _ = reader.Close(), writer.Close()
			equal(t, "what is left behind", u.sh(`ls -A "$TMPDIR"; grep -s 'State:.S' /proc/$(cat started)/status || true`).ok().stdout, "")
		})
	}
}

func TestInterruptedCallsAreAccountedFor(t *testing.T) {
	u := newUser(t, standIn(t))
	var calls atomic.Int32
	u.service("compute", func(w http.ResponseWriter, r *http.Request) {
		switch calls.Add(1) {
		case 2:
			panic(http.ErrAbortHandler)
		case 3:
			<-r.Context().Done()
		}
		w.WriteHeader(http.StatusNoContent)
	})
	p := u.begin("api compute /x -m DELETE --each-project --yes --parallel 1")
	equal(t, "the third has begun", eventually(func() bool { return calls.Load() == 3 }), true)
	check(t, p.Process.Signal(syscall.SIGINT))
	p.wait().exits(130, "done in 1 of 4", "outcome unknown in 2 of 4", "not begun in 1 of 4 projects: gamma").prints(`"status":204`).hides("]")
}
