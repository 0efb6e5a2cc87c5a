//go:build unix

package main_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/osc/osc/testdata/standin"
)

// patience bounds every wait, so that a hang fails instead of stalling the run.
const patience = time.Minute

// A user has a home of their own, with the Keystone's clouds.yaml, and no terminal or keyring.
type user struct {
	*keystone
	t    *testing.T
	home string
	env  []string
	// hasNewClients runs scripts among Debian 13's programs.
	hasNewClients bool
}

func newUser(t *testing.T, k *keystone) *user {
	u := &user{keystone: k, t: t, home: t.TempDir()}
	u.env = []string{
		"HOME=" + u.home, "PATH=" + binDir + ":/usr/bin:/bin", "OSC_KEYRING=off", "OSC_PLUGIN_PATH=" + u.path("plugins"),
		"OS_CLOUD=alice", "GORACE=atexit_sleep_ms=0 halt_on_error=1", "BROWSER=false", "TMPDIR=" + t.TempDir(),
	}
	u.write(".config/openstack/clouds.yaml", k.clouds)
	u.secure()
	return u
}

func (u *user) path(name string) string { return filepath.Join(u.home, name) }

func (u *user) write(name, content string) string {
	u.t.Helper()
	check(u.t, os.MkdirAll(filepath.Dir(u.path(name)), 0o700))
	mode := fs.FileMode(0o600)
	if strings.HasPrefix(content, "#!") {
		mode = 0o700
	}
	check(u.t, os.WriteFile(u.path(name), []byte(content), mode))
	return u.path(name)
}

// secure writes secure.yaml, which adds clouds and changes others. URL stands for Keystone's.
func (u *user) secure(clouds ...string) {
	if len(clouds) == 0 {
		clouds = []string{"{}"}
	}
	u.write(".config/openstack/secure.yaml", "clouds:\n  "+strings.ReplaceAll(strings.Join(clouds, "\n  "), "URL", `"`+u.url+`"`)+"\n")
}

// with returns the same user with more variables.
func (u *user) with(env ...string) *user {
	other := *u
	other.env = slices.Concat(u.env, env)
	return &other
}

func (u *user) cloud(name string) *user { return u.with("OS_CLOUD=" + name) }

// A process is a running program.
type process struct {
	*exec.Cmd
	u              *user
	stdout, stderr syncBuffer
	before         int
	end            context.CancelFunc
}

func (u *user) command(argv ...string) *process {
	ctx, end := context.WithCancel(u.t.Context())
	if argv[0] == "osc" {
		argv = append([]string{filepath.Join(binDir, "osc")}, argv[1:]...)
	}
	p := &process{Cmd: exec.CommandContext(ctx, argv[0], argv[1:]...), u: u, before: len(u.requests()), end: end}
	p.Dir, p.Env, p.Stdout, p.Stderr, p.WaitDelay = u.home, u.env, &p.stdout, &p.stderr, time.Second
	p.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	return p
}

func (p *process) start() *process {
	p.u.t.Helper()
	check(p.u.t, p.Start())
	return p
}

func (p *process) wait() *result {
	p.u.t.Helper()
	defer time.AfterFunc(patience, p.end).Stop()
	if err := p.Wait(); p.ProcessState == nil {
		p.u.t.Fatal(err)
	}
	return &result{p.u.t, p.Args, p.ProcessState.ExitCode(), p.stdout.String(), p.stderr.String(), p.u.requests()[p.before:]}
}

// osc runs osc with arguments that are separated by spaces, and then any more.
func (u *user) osc(args string, more ...string) *result {
	u.t.Helper()
	return u.begin(args, more...).wait()
}

func (u *user) begin(args string, more ...string) *process {
	u.t.Helper()
	return u.command(slices.Concat([]string{"osc"}, strings.Fields(args), more)...).start()
}

func (u *user) sh(script string) *result {
	u.t.Helper()
	return u.command(u.inClients("bash", "-euc", script)...).start().wait()
}

// newClients returns the same user, with today's tools.
func (u *user) newClients() *user {
	other := *u
	other.hasNewClients = true
	return &other
}

func (u *user) inClients(argv ...string) []string {
	if !u.hasNewClients {
		return argv
	}
	return append([]string{must(filepath.Abs("../../testdata/lab/debian13")), "run"}, argv...)
}

// token returns what `auth token` prints.
func (u *user) token(flags ...string) string {
	u.t.Helper()
	return u.osc("auth token", flags...).ok().line()
}

// cacheFiles returns the content of each file in the cache, by path.
func (u *user) cacheFiles() map[string]string {
	files := map[string]string{}
	err := filepath.WalkDir(u.path(".osc"), func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.Type().IsRegular() {
			files[path] = read(u.t, path)
		}
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		check(u.t, err)
	}
	return files
}

// call makes a request to Keystone without osc.
func (u *user) call(method, url, body string, header ...string) (*http.Response, string) {
	u.t.Helper()
	req := must(http.NewRequestWithContext(context.WithoutCancel(u.t.Context()), method, url, strings.NewReader(body)))
	req.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(header, 2) {
		req.Header.Set(pair[0], pair[1])
	}
	resp, err := http.DefaultClient.Do(req)
	check(u.t, err)
	defer resp.Body.Close()
	var reply bytes.Buffer
	must(reply.ReadFrom(resp.Body))
	return resp, reply.String()
}

func (u *user) get(url string, header ...string) int {
	u.t.Helper()
	resp, _ := u.call(http.MethodGet, url, "", header...)
	return resp.StatusCode
}

func (u *user) selfCall(method, token string) int {
	u.t.Helper()
	resp, _ := u.call(method, u.url+"/auth/tokens", "", "X-Auth-Token", token, "X-Subject-Token", token)
	return resp.StatusCode
}

func (u *user) valid(token string) bool { return u.selfCall(http.MethodGet, token) == http.StatusOK }

func (u *user) revoke(tokens ...string) {
	u.t.Helper()
	for _, token := range tokens {
		equal(u.t, "revoking", u.selfCall(http.MethodDelete, token), http.StatusNoContent)
	}
}

func passcode() string { return must(totp.GenerateCode(standin.Seed, time.Now())) }

// A result is a finished run, with the requests that Keystone saw meanwhile.
type result struct {
	t              *testing.T
	argv           []string
	code           int
	stdout, stderr string
	requests       []string
}

func (r *result) fail(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("%s\ncommand: %q\nexit: %d\nstdout: %.3000s\nstderr: %.3000s\nrequests: %q", fmt.Sprintf(format, args...), r.argv, r.code, r.stdout, r.stderr, r.requests)
}

func (r *result) exits(code int, messages ...string) *result {
	r.t.Helper()
	if r.code != code {
		r.fail("want exit code %d", code)
	}
	for _, message := range messages {
		if !strings.Contains(r.stderr, message) {
			r.fail("want %q on stderr", message)
		}
	}
	return r
}

func (r *result) ok(messages ...string) *result {
	r.t.Helper()
	return r.exits(0, messages...)
}

func (r *result) quiet() *result {
	r.t.Helper()
	if r.stderr != "" {
		r.fail("want nothing on stderr")
	}
	return r
}

func (r *result) prints(texts ...string) *result {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.stdout, text) {
			r.fail("want %q on stdout", text)
		}
	}
	return r
}

func (r *result) hides(texts ...string) *result {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.stdout+r.stderr, text) {
			r.fail("want no %q in the output", text)
		}
	}
	return r
}

// sent asserts exactly which requests Keystone saw.
func (r *result) sent(requests ...string) *result {
	r.t.Helper()
	if !slices.Equal(r.requests, requests) {
		r.fail("want the requests %q", requests)
	}
	return r
}

func (r *result) line() string { return strings.TrimSuffix(r.stdout, "\n") }

// field returns a string from the JSON on stdout, by a path such as "token.user.name".
func (r *result) field(path string) string {
	r.t.Helper()
	var value any
	if json.Unmarshal([]byte(r.stdout), &value) != nil {
		r.fail("want JSON on stdout")
	}
	for key := range strings.SplitSeq(path, ".") {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	text, _ := value.(string)
	return text
}

type syncBuffer struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (s *syncBuffer) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.b.Write(p)
}

func (s *syncBuffer) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.b.String()
}

func (s *syncBuffer) await(t *testing.T, text string) {
	t.Helper()
	if !eventually(func() bool { return strings.Contains(s.String(), text) }) {
		t.Fatalf("%q never came; got %q", text, s.String())
	}
}

func eventually(condition func() bool) bool {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if condition() {
			return true
		}
	}
	return false
}

// in returns the user for a subtest.
func (u *user) in(t *testing.T) *user {
	other := *u
	other.t = t
	return &other
}

// step runs one named part of a long test, so that its failure hides no other.
func (u *user) step(name string, part func(t *testing.T, u *user)) {
	u.t.Run(name, func(t *testing.T) { part(t, u.in(t)) })
}
