//go:build linux

package agent

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// TestMain lets the test's binary stand for `osc agent serve`.
func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != "agent" {
		os.Exit(m.Run())
	}
	env := environ.Parse(os.Environ())
	polls = env["POLLS"] != ""
	open := func(*cloudconfig.Cloud) (*auth.Session, error) { return nil, nil }
	opts := toolenv.Options{Keys: keys.Of(nil), Notify: func(string) {}, Front: front.Options{Open: open}}
	if err := must(Find()).Serve(context.Background(), opts, launchWith(env)); err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
}

func launchWith(env environ.Vars) Launch {
	return Launch{Build: Build{Version: env["VERSION"]}, Sources: SourcesOf(env, nil), Environ: func() environ.Vars {
		kept := Environ(env, nil, false)
		kept["VERSION"], kept["POLLS"], kept["GORACE"] = env["VERSION"], env["POLLS"], "atexit_sleep_ms=0"
		return kept
	}}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A home has a clouds.yaml with one cloud, and stops its agent when the test ends.
type home struct {
	Dir
	t    *testing.T
	root string
}

const ownFile = ".config/openstack/clouds.yaml"

func newHome(t *testing.T) *home {
	h := &home{t: t, root: t.TempDir()}
	t.Setenv("OSC_CACHE_DIR", h.at(".osc"))
	h.Dir = must(Find())
	h.writeCloud(ownFile, "alpha")
	t.Cleanup(func() { _ = h.Stop(context.Background()) })
	return h
}

func (h *home) at(name string) string { return filepath.Join(h.root, name) }

func (h *home) check(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatal(err)
	}
}

func (h *home) write(name, content string) {
	h.check(errors.Join(os.MkdirAll(filepath.Dir(h.at(name)), 0o700), os.WriteFile(h.at(name), []byte(content), 0o600)))
}

func (h *home) writeCloud(name, project string) {
	h.write(name, "clouds: {c: {auth: {auth_url: 'https://k.test', username: u, project_name: "+project+"}}}")
}

func (h *home) link(name, target string) {
	h.check(errors.Join(os.RemoveAll(h.at(name)), os.Symlink(h.at(target), h.at(name))))
}

func (h *home) tryStart(vars ...string) (*Status, error) {
	return h.Start(h.t.Context(), launchWith(environ.Parse(append(vars, "HOME="+h.root))))
}

func (h *home) start(vars ...string) *Status {
	h.t.Helper()
	status, err := h.tryStart(vars...)
	h.check(err)
	return status
}

func (h *home) await(what string, isTrue func() bool) {
	h.t.Helper()
	if await(h.t.Context(), func() (bool, error) { return isTrue(), nil }) != nil {
		h.t.Fatalf("it never happened that %s", what)
	}
}

// awaitServed makes no call, since one would have the agent look at the files.
func (h *home) awaitServed(text string) {
	h.t.Helper()
	h.await("the file has "+text, func() bool { return strings.Contains(string(must(os.ReadFile(h.CloudsFile()))), text) })
}

func (h *home) crash(status *Status) {
	h.check(syscall.Kill(status.PID, syscall.SIGKILL))
	h.await("its lock is free", func() bool { return !must(h.isLocked()) })
}

// freeze returns once the process has stopped.
func (h *home) freeze(pid int) {
	h.check(syscall.Kill(pid, syscall.SIGSTOP))
	must(syscall.Wait4(pid, nil, syscall.WUNTRACED, nil))
}

func (h *home) address() front.Address {
	return h.lastAddress(SourcesOf(environ.Vars{"HOME": h.root}, nil))
}

func TestEditsThroughLinksAreNoticed(t *testing.T) {
	for _, mode := range []string{"POLLS=", "POLLS=yes"} {
		h := newHome(t)
		h.writeCloud("dotfiles/clouds.yaml", "first")
		h.link(ownFile, "dotfiles/clouds.yaml")
		h.start(mode)
		h.check(os.Remove(h.at("dotfiles/clouds.yaml")))
		h.awaitServed("clouds: {}")
		h.writeCloud("dotfiles/clouds.yaml", "back")
		h.awaitServed("back")

		h.writeCloud("one/openstack/clouds.yaml", "linked")
		h.writeCloud("two/openstack/clouds.yaml", "elsewhere")
		h.link("current", "one")
		h.link(".config", "current")
		h.awaitServed("linked")
		h.link("current", "two")
		h.awaitServed("elsewhere")
		if pid := must(h.Status(t.Context())).PID; mode == "POLLS=yes" && strings.Contains(openFiles(pid), "inotify") {
			t.Error("it watches folders, though it polls")
		}
	}
}

func openFiles(pid int) (targets string) {
	for _, path := range must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))) {
		target, _ := os.Readlink(path)
		targets += target + "\n"
	}
	return targets
}

func TestAgentEndsWhenItsFolderIsReplaced(t *testing.T) {
	h := newHome(t)
	old := h.start()
	oldAddress := h.address()
	h.freeze(old.PID) // so that it never sees the folder missing
	h.check(os.RemoveAll(h.at(".osc")))
	must(Find())
	fresh := h.start()
	h.check(syscall.Kill(old.PID, syscall.SIGCONT))
	h.await("the old one has ended", func() bool { return syscall.Kill(old.PID, 0) != nil })
	if now := h.address(); must(h.Status(t.Context())).PID != fresh.PID || now.Password == "" || now == oldAddress {
		t.Error("the old agent spoilt the new one's files")
	}
}

func TestAnotherConfigurationIsRefused(t *testing.T) {
	h := newHome(t)
	first := h.start()
	if _, err := h.tryStart("XDG_CONFIG_HOME=" + h.at("other")); !errors.Is(err, ErrOtherFiles) {
		t.Errorf("got %v", err)
	}
	h.start("XDG_CONFIG_HOME="+h.at(".config"), "XDG_CONFIG_DIRS="+h.at("nothing")) // which lead to the same files

	before := h.address()
	h.crash(first)
	h.writeCloud("other/openstack/clouds.yaml", "alpha")
	h.start("XDG_CONFIG_HOME=" + h.at("other"))
	if strings.Contains(string(must(os.ReadFile(h.CloudsFile()))), before.Password) {
		t.Error("running jobs would go on, in another configuration's cloud")
	}
}

func TestAgentKeepsNothingOfItsStarter(t *testing.T) {
	h := newHome(t)
	t.Chdir(h.root)
	inherited := must(syscall.Open(h.at(ownFile), syscall.O_RDONLY, 0))
	defer syscall.Close(inherited) //nolint:errcheck // it was only read
	pid := h.start("AWS_SECRET=planted", "OS_PASSWORD=planted", "TMPDIR=planted", "SSL_CERT_FILE=ca.pem").PID
	env := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid))))
	if strings.Contains(env, "planted") || !strings.Contains(env, h.at("ca.pem")) {
		t.Errorf("its variables are %q", env)
	}
	if strings.Contains(openFiles(pid), ownFile) || must(os.Readlink(fmt.Sprintf("/proc/%d/cwd", pid))) != "/" {
		t.Error("it keeps a descriptor, or the working directory")
	}
	if must(unix.Getsid(pid)) != pid {
		t.Error("it would end with its starter's terminal")
	}
	if kept := Environ(environ.Vars{"VAULT": "v", "OS_PASSWORD": "p"}, nil, true); kept["VAULT"] == "" || kept["OS_PASSWORD"] != "" {
		t.Errorf("a helper gets %v", kept)
	}
}

func TestAddressOutlastsAllButAStop(t *testing.T) {
	h := newHome(t)
	status := h.start()
	first := h.address()
	h.crash(status)
	if status = h.start(); h.address() != first {
		t.Error("a crash changed the address")
	}
	if newer := h.start("VERSION=2"); newer.PID == status.PID || newer.Version != "2" || h.address() != first {
		t.Errorf("after an upgrade there is %+v", newer)
	}
	for name, end := range map[string]func(){
		"a stop":               func() { h.check(h.Stop(t.Context())) },
		"a stop after a crash": func() { h.crash(h.start()); _ = h.Stop(t.Context()) },
		"a port that is taken": func() {
			h.crash(h.start())
			squatter := must(new(net.ListenConfig).Listen(t.Context(), "tcp4", h.address().Host))
			t.Cleanup(func() { _ = squatter.Close() })
		},
	} {
		h.start()
		before := h.address()
		end()
		if h.start(); h.address().Password == before.Password {
			t.Errorf("the password outlasts %s", name)
		}
	}
}

func TestAnotherOrANewerBinaryReplacesTheAgent(t *testing.T) {
	now := time.Now()
	for build, want := range map[Build]bool{
		{"1", 10, now}: false, {"1", 10, now.Add(-time.Hour)}: false, {"1", 10, now.Add(time.Hour)}: true, {"1", 11, now}: true, {"2", 10, now}: true,
	} {
		if build.replaces(Build{"1", 10, now}) != want {
			t.Errorf("%+v: want %v", build, want)
		}
	}
}

func TestFolderWithNoLocksIsExplained(t *testing.T) {
	for _, cause := range []error{syscall.ENOLCK, syscall.ENOSYS, syscall.EOPNOTSUPP} {
		if err := Dir("/home").explainLock(cause); !strings.Contains(err.Error(), "OSC_CACHE_DIR") {
			t.Errorf("got %v", err)
		}
	}
}

func TestSecondMachineHasItsOwnFolder(t *testing.T) {
	h := newHome(t)
	h.check(os.Remove(h.path("machine")))
	h.write(".osc/agent/contact", `{"host": "another"}`)
	own := must(Find())
	if h.check(os.Remove(h.path("contact"))); own == h.Dir || must(Find()) != own || !IsGenerated(own.CloudsFile()) {
		t.Errorf("got %s", own)
	}
}

func TestStopLeavesNoKeyAndNoPassword(t *testing.T) {
	h := newHome(t)
	h.write(".config/openstack/secure.yaml", `clouds: {c: {cert: c.pem, key: "-----BEGIN PRIVATE KEY-----\nPLANTED\n-----END PRIVATE KEY-----"}}`)
	h.start()
	chosen := choice.Choice{Name: "c/beta", Place: choice.Place{Cloud: "c", ProjectID: "b", ProjectName: "beta", ProjectDomain: "D"}}
	must(h.AddChoice(t.Context(), chosen))
	password := h.address().Password
	holders := func() (count int) {
		for _, path := range h.list("", "") {
			if data, _ := os.ReadFile(path); strings.Contains(string(data), "PLANTED") || strings.Contains(string(data), password) {
				count++
			}
		}
		return count
	}
	before := holders()
	if h.check(h.Stop(t.Context())); before != 3 || holders() != 0 {
		t.Errorf("%d files held a secret, and %d still do", before, holders())
	}
}

func TestSecureFileIsLinkedUnlessItSpoilsAnEntry(t *testing.T) {
	h := newHome(t)
	const secure = ".config/openstack/secure.yaml"
	for auth, want := range map[string]string{
		"password: pw, username: u": h.at(secure), "password: 007": os.DevNull, "auth_url: 'https://k.test'": os.DevNull, "application_credential_secret: s": os.DevNull,
	} {
		h.write(secure, "clouds: {c: {auth: {"+auth+"}}}")
		if h.start(); must(os.Readlink(h.SecureFile())) != want {
			t.Errorf("%s: want %s", auth, want)
		}
	}
}

func TestSilentAgentIsGivenUpOn(t *testing.T) {
	h := newHome(t)
	pid := h.start().PID
	h.freeze(pid)
	defer syscall.Kill(pid, syscall.SIGCONT) //nolint:errcheck // the stop at the end shows whether it worked
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := h.Status(ctx); !errors.Is(err, errSilent) {
		t.Errorf("got %v", err)
	}
}

func TestCallWithoutTheSecretIsRefused(t *testing.T) {
	h := newHome(t)
	h.start()
	stranger := h.contact()
	stranger.Secret = "a guess"
	if stranger.ask(t.Context(), http.MethodDelete, "") != nil {
		t.Error("the agent answered")
	}
	must(h.Status(t.Context()))
}

func TestAgentHearsWhoHasLoggedIn(t *testing.T) {
	h := newHome(t)
	lock, heard := must(h.lock(t.Context())), make(chan cache.Key, 1)
	go func() {
		defer lock.release()
		_ = h.answer(t.Context(), func() Status { return Status{} }, func(_ context.Context, who cache.Key) { heard <- who })
	}()
	if h.check(h.LoggedIn(t.Context(), "someone")); len(heard) == 0 || <-heard != "someone" {
		t.Error("it was not told")
	}
}

func TestFilesThatAreOverwrittenComeBack(t *testing.T) {
	h := newHome(t)
	h.start()
	served := must(os.ReadFile(h.CloudsFile()))
	if mode := must(os.Stat(h.CloudsFile())).Mode(); mode != 0o400 {
		t.Errorf("its mode is %v", mode)
	}
	h.check(errors.Join(os.Chmod(h.CloudsFile(), 0o600), os.WriteFile(h.CloudsFile(), []byte("clouds: {c: {}}"), 0o600)))
	h.awaitServed(string(served))
}

func TestAChoiceWritesOnlyItsOwnFileAndOldOnesGo(t *testing.T) {
	h := newHome(t)
	h.start()
	numbered := func(i int) choice.Choice {
		return choice.Choice{Name: fmt.Sprint("c/", i), Place: choice.Place{Cloud: "c", ProjectID: fmt.Sprint(i)}}
	}
	must(h.AddChoice(t.Context(), numbered(0)))
	first, main := must(os.Stat(h.ChoiceFile(numbered(0)))), must(os.Stat(h.CloudsFile()))
	for i := range maxChoices + 5 {
		must(h.AddChoice(t.Context(), numbered(i+1)))
		must(h.AddChoice(t.Context(), numbered(0)))
	}
	isSame := func(path string, was os.FileInfo) bool { return must(os.Stat(path)).ModTime().Equal(was.ModTime()) }
	if kept := len(h.list(choicePrefix, "")); kept != 2*maxChoices || !isSame(h.ChoiceFile(numbered(0)), first) || !isSame(h.CloudsFile(), main) {
		t.Errorf("%d files are kept, or one was written again", kept)
	}
}

func TestFilesKeepTheirCloudsWhileTheAgentIsReplaced(t *testing.T) {
	h := newHome(t)
	h.start()
	chosen := choice.Choice{Name: "c/beta", Place: choice.Place{Cloud: "c", ProjectID: "b"}}
	must(h.AddChoice(t.Context(), chosen))
	h.check(h.stopForSuccessor(t.Context()))
	for _, path := range []string{h.CloudsFile(), h.ChoiceFile(chosen)} {
		if !strings.Contains(string(must(os.ReadFile(path))), "auth_url") || must(h.isLocked()) {
			t.Errorf("%s has no cloud, or the agent still runs", path)
		}
	}
}

func TestLogIsBounded(t *testing.T) {
	h := newHome(t)
	file := must(os.OpenFile(h.path("log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))
	defer file.Close()
	log := h.Bounded(file)
	for range 1000 {
		must(log.Write(make([]byte, 1000)))
	}
	if size := must(file.Stat()).Size(); size == 0 || size > maxLog {
		t.Errorf("it has %d bytes", size)
	}
}
