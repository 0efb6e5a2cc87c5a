//go:build unix

// These tests drive the built binary. Those that need the real Keystone run
// when OSC_LAB names a started lab, as it does under `make test`.
package main_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

var (
	binDir string
	labDir = os.Getenv("OSC_LAB")
)

func TestMain(m *testing.M) {
	// Under nohup, or in a script's background, osc would inherit an ignored signal. One that is caught is not inherited.
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
	var err error
	if binDir, err = os.MkdirTemp("", "osc-test-"); err == nil {
		err = os.Chmod(binDir, 0o755) // one test runs osc as another user
	}
	if err == nil {
		info, ok := debug.ReadBuildInfo()
		race := ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
		err = build(".", "osc", fmt.Sprint("-race=", race))
	}
	code := 1
	if err == nil {
		code = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(binDir)
	os.Exit(code)
}

func build(pkg, name string, flags ...string) error {
	args := slices.Concat([]string{"build"}, flags, []string{"-o", filepath.Join(binDir, name), pkg})
	if output, err := exec.CommandContext(context.Background(), "go", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", pkg, err, output)
	}
	return nil
}

var (
	buildGophercloud = sync.OnceValue(func() error { return build("../../testdata/gophercloud", "gophercloud") })
	buildLibrary     = sync.OnceValue(func() error { return build("../../testdata/library", "library") })
	buildTfprobe     = sync.OnceValue(func() error { return build("./...", "", "-C", "../../testdata/tfprobe") })
	// Under the race detector, hundreds of processes take too long to start.
	buildWithoutRace = sync.OnceValue(func() error { return build(".", "osc-without-race") })
)

// A keystone is the stand-in or the lab.
type keystone struct {
	url, strictURL string
	clouds         string
	requests       func() []string
	standIn        *standin.Keystone // nil for the lab
}

func standIn(t *testing.T) *keystone {
	k := standin.Start()
	t.Cleanup(k.Close)
	return &keystone{url: k.URL, strictURL: k.StrictURL, clouds: k.Clouds(), requests: k.Requests, standIn: k}
}

// lab returns Keystone 22. It must not be used by parallel tests, which would count each other's requests.
func lab(t *testing.T) *keystone { return labKeystone(t, labDir, "25") }

// lab27 returns Keystone 27, which has the same local users, and Swift as its only service.
func lab27(t *testing.T) *keystone { return labKeystone(t, filepath.Join(labDir, "27"), "26") }

func labKeystone(t *testing.T, dir, ports string) *keystone {
	t.Helper()
	if labDir == "" {
		t.Skip("needs the real Keystone; run `make test`")
	}
	return &keystone{
		url: "http://127.0.0.1:" + ports + "000/v3", strictURL: "http://127.0.0.1:" + ports + "001/v3", clouds: read(t, filepath.Join(dir, "clouds.yaml")),
		requests: func() []string { return lines(read(t, filepath.Join(dir, "requests.log"))) },
	}
}

// onBoth runs a test against the stand-in, and against the real Keystone 22.
func onBoth(t *testing.T, test func(t *testing.T, u *user)) {
	t.Run("stand-in", func(t *testing.T) { test(t, newUser(t, standIn(t))) })
	t.Run("real", func(t *testing.T) { test(t, newUser(t, lab(t))) })
}

// onReal runs a test against both real Keystones.
func onReal(t *testing.T, test func(t *testing.T, u *user)) {
	t.Run("Keystone 22", func(t *testing.T) { test(t, newUser(t, lab(t))) })
	t.Run("Keystone 27", func(t *testing.T) { test(t, newUser(t, lab27(t))) })
}

// onAll runs a test against the stand-in, and against both real Keystones.
func onAll(t *testing.T, test func(t *testing.T, u *user)) {
	t.Run("stand-in", func(t *testing.T) { test(t, newUser(t, standIn(t))) })
	onReal(t, test)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func lines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

func count(list []string, wanted string) int {
	return len(slices.DeleteFunc(slices.Clone(list), func(s string) bool { return s != wanted }))
}
