//go:build linux

package main_test

import (
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

const nobody = 65534

func TestCacheIsPrivate(t *testing.T) {
	u := newUser(t, standIn(t))
	u.sh("umask 0; osc env").ok()
	check(t, filepath.WalkDir(u.path(".osc"), func(path string, d fs.DirEntry, err error) error {
		equal(t, "others' access to "+path, must(d.Info()).Mode()&0o077, 0)
		return err
	}))
}

func TestUnwritableCacheGivesAWarningAndAToken(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		r := u.with("OSC_CACHE_DIR=" + u.write("file", "") + "/cache").osc("auth token").ok("warning: tokens are not cached")
		equal(t, "a token, and one warning", u.valid(r.line()) && len(lines(r.stderr)) == 1, true)
		u.sh("ulimit -f 0; osc auth token").ok("warning: tokens are not cached")
		u.osc("auth token").ok().quiet()
	})
}

func TestFullAndReadOnlyDisk(t *testing.T) {
	u := newUser(t, lab(t)) // the lab runs as root, who may mount
	u.step("full, then read-only", func(_ *testing.T, u *user) {
		r := u.command("unshare", "--mount", "sh", "-ec", `
		mkdir .osc; mount -t tmpfs -o size=256k,mode=700 none .osc
		osc auth token; cat /dev/zero >.osc/filler 2>/dev/null || true
		osc auth token --os-project-name beta; find .osc -name '*.tmp'
		mount -o remount,ro .osc
		osc auth token; osc auth token --os-project-name gamma`).start().wait()
		r.ok("no space left", "read-only").hides(".tmp").sent("password", "token", "token", "token")
	})
	u.step("another owner", func(t *testing.T, u *user) {
		u.osc("auth token").ok()
		check(t, os.Chown(u.path(".osc"), nobody, nobody))
		u.with("OSC_CACHE_DIR="+u.path(".osc")).osc("auth token").ok("belongs to another user").sent("password", "token")
	})
	u.step("no permission", func(_ *testing.T, u *user) {
		p := u.with("OSC_CACHE_DIR=/osc-cache", "HOME=/", "OS_CLOUD=", "OS_AUTH_URL="+u.url, "OS_USERNAME=alice", "OS_PASSWORD=alice-pw").command("osc", "auth", "token")
		p.Dir, p.SysProcAttr.Credential = "/", &syscall.Credential{Uid: nobody, Gid: nobody}
		p.start().wait().ok("permission denied")
	})
}

func TestOpenCacheIsNotTrusted(t *testing.T) {
	u := newUser(t, standIn(t))
	token := u.token()
	check(t, os.Chmod(u.path(".osc"), 0o755))
	equal(t, "with the top folder readable", u.osc("auth token").ok().quiet().line(), token)
	before := u.cacheFiles()
	for path, mode := range map[string]fs.FileMode{u.path(".osc"): 0o777, u.path(".osc/v1"): 0o755, must(filepath.Glob(u.path(".osc/v1/*")))[0]: 0o770} {
		check(t, os.Chmod(path, mode))
		u.with("OSC_AUDIT_LOG=off").osc("auth token").ok("not trusted", "open to others").sent("password", "token")
		u.osc("doctor").exits(1).prints("open to others", "chmod")
		check(t, os.Chmod(path, 0o700))
	}
	maps.DeleteFunc(before, func(path, content string) bool { return read(t, path) == content })
	equal(t, "files changed", len(before), 0)
}

func TestLinksLeadNothingOutside(t *testing.T) {
	for _, pattern := range []string{"v1", "v1/*", "v1/*/*.json", "v1/*/lock", "log", "log/*"} {
		u := newUser(t, standIn(t))
		u.token()
		check(t, os.Mkdir(u.path("outside"), 0o700))
		for _, path := range must(filepath.Glob(u.path(".osc/" + pattern))) {
			target := u.path("outside/" + filepath.Base(path))
			check(t, os.Rename(path, target))
			check(t, os.Symlink(target, path))
		}
		const snapshot = "find outside -printf '%p %s %T@\n' | sort"
		before := u.sh(snapshot).ok().stdout
		u.osc("auth token --renew").ok()
		u.osc("cache purge")
		u.osc("cache purge --all")
		equal(t, pattern, u.sh(snapshot).ok().stdout, before)
	}
}

func TestKillsDuringWrites(t *testing.T) {
	kills := 50
	if labDir != "" {
		kills = 500 // the full run
	}
	check(t, buildWithoutRace())
	u := newUser(t, standIn(t))
	u.secure("dora: {auth: {auth_url: URL, username: dora, password: dora-pw, project_name: alpha}}")
	done, reads := make(chan struct{}), 0
	var beside sync.WaitGroup
	repeat := func(job func()) {
		beside.Go(func() {
			for {
				select {
				case <-done:
					return
				default:
					job()
				}
			}
		})
	}
	repeat(func() {
		for _, name := range []string{"alice", "dora"} {
			reads++
			if r := u.cloud(name).osc("auth show -o json"); r.code != 0 || !strings.Contains(r.stdout, `"id-`+name+`"`) || strings.Contains(r.stderr, "warning") {
				t.Errorf("reading %s: exit %d\n%s%s", name, r.code, r.stdout, r.stderr)
			}
		}
	})
	repeat(func() {
		for _, args := range []string{"cache purge --all", "auth logout"} {
			time.Sleep(100 * time.Millisecond)
			if r := u.osc(args); r.code != 0 {
				t.Errorf("%s: %s", args, r.stderr)
			}
		}
	})

	// Each victim writes as soon as it has said that it logged in, and dies a random moment later.
	random := rand.New(rand.NewPCG(1, 2))
	for killed := 0; killed < kills && !t.Failed(); {
		victim := u.command(filepath.Join(binDir, "osc-without-race"), "auth", "token", "-v", "--renew", "--os-cloud", []string{"alice", "dora"}[random.IntN(2)])
		delay := time.Duration(random.IntN(3000)) * time.Microsecond
		victim.Stderr = writerFunc(func(line []byte) {
			if strings.Contains(string(line), "login:") {
				time.Sleep(delay)
				_ = victim.Process.Kill()
			}
		})
		if victim.start().wait().code == -1 {
			killed++
		}
		for _, path := range must(filepath.Glob(u.path(".osc/v1/*/*.json"))) {
			if data, err := os.ReadFile(path); err == nil && !strings.HasSuffix(string(data), "}\n") {
				t.Errorf("%s is torn: %s", path, data)
			}
		}
	}
	close(done)
	beside.Wait()
	equal(t, "there were readers", reads > 0, true)
	equal(t, "at most one leftover for each identity", len(must(filepath.Glob(u.path(".osc/v1/*/*.tmp")))) <= 2, true)
	u.osc("auth token --renew").ok().quiet()
	u.osc("cache purge --all").ok()
	equal(t, "left after a purge", len(must(os.ReadDir(u.path(".osc/v1")))), 0)
}

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) {
	f(p)
	return len(p), nil
}
