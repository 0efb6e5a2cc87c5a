//go:build linux

package cli

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/testdata/standin"
)

// TestMain lets the test's binary stand for `osc agent serve`.
func TestMain(m *testing.M) {
	version = "1.2.3"
	if slices.Contains(os.Args, "serve") {
		os.Exit(Run(Process{Args: os.Args, Environ: os.Environ(), Stdout: os.Stdout, Stderr: os.Stderr}))
	}
	os.Exit(m.Run())
}

const ownClouds = ".config/openstack/clouds.yaml"

// A user has a home with the stand-in's clouds, and the variables of one shell. osc runs in the test's process.
type user struct {
	t        *testing.T
	home     string
	keystone *standin.Keystone
	env      environ.Vars
}

func newUser(t *testing.T) *user {
	u := &user{t: t, home: t.TempDir(), keystone: standin.Start()}
	t.Cleanup(u.keystone.Close)
	u.env = environ.Vars{"HOME": u.home, "XDG_CONFIG_HOME": "", "OSC_CACHE_DIR": "", "OSC_KEYRING": "off", "OSC_PLUGIN_PATH": u.path("plugins")}
	for name, value := range u.env {
		t.Setenv(name, value)
	}
	t.Chdir(u.home)
	u.write(ownClouds, u.keystone.Clouds())
	t.Cleanup(func() { u.osc("agent stop") })
	return u.with("OS_CLOUD=alice", "CI=true")
}

func (u *user) path(name string) string { return filepath.Join(u.home, name) }

func (u *user) check(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatal(err)
	}
}

func (u *user) write(name, content string) {
	u.t.Helper()
	u.check(os.MkdirAll(filepath.Dir(u.path(name)), 0o700))
	u.check(os.WriteFile(u.path(name), []byte(content), 0o600))
}

// with returns the same user in a shell with more variables.
func (u *user) with(pairs ...string) *user {
	other := *u
	other.env = maps.Clone(u.env)
	maps.Copy(other.env, environ.Parse(pairs))
	return &other
}

// after returns the same user in a shell that has evaluated what a command prints.
func (u *user) after(args string) *user {
	u.t.Helper()
	var printed environ.Vars
	u.check(json.Unmarshal([]byte(u.osc(args+" -o json").ok().stdout), &printed))
	return u.with(printed.Environ()...)
}

// osc takes arguments that are separated by spaces, and then any more.
func (u *user) osc(args string, more ...string) *result {
	var stdout, stderr strings.Builder
	argv := slices.Concat([]string{"osc"}, strings.Fields(args), more)
	code := Run(Process{Args: argv, Environ: u.env.Environ(), Stdin: strings.NewReader(""), Stdout: &stdout, Stderr: &stderr})
	return &result{u.t, argv, code, stdout.String(), stderr.String()}
}

type result struct {
	t              *testing.T
	argv           []string
	code           int
	stdout, stderr string
}

func (r *result) require(holds bool, what string, value any) *result {
	r.t.Helper()
	if !holds {
		r.t.Fatalf("want %s %v\ncommand: %q\nexit: %d\nstdout: %.2000s\nstderr: %s", what, value, r.argv, r.code, r.stdout, r.stderr)
	}
	return r
}

func (r *result) ok() *result {
	r.t.Helper()
	return r.exits(0)
}

func (r *result) exits(code int) *result {
	r.t.Helper()
	return r.require(r.code == code, "exit code", code)
}

func (r *result) prints(text string) *result {
	r.t.Helper()
	return r.require(strings.Contains(r.stdout, text), "on stdout:", text)
}

func (r *result) omits(text string) {
	r.t.Helper()
	r.require(!strings.Contains(r.stdout, text), "not on stdout:", text)
}

func (r *result) says(text string) *result {
	r.t.Helper()
	return r.require(strings.Contains(r.stderr, text), "on stderr:", text)
}

func (r *result) quiet() *result {
	r.t.Helper()
	return r.require(r.stderr == "", "on stderr:", "nothing")
}
