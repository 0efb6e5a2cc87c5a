//go:build unix

package main_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/osc/osc/testdata/standin"
)

var buildRelease = sync.OnceValue(func() error {
	source := filepath.Join(binDir, "release")
	if output, err := exec.CommandContext(context.Background(), "../../testdata/released/checkout", source).CombinedOutput(); err != nil {
		return fmt.Errorf("the release is not in the git history: %w: %s", err, output)
	}
	return build("./cmd/osc", "osc-released", "-C", source)
})

func needRelease(t *testing.T) {
	t.Helper()
	if err := buildRelease(); err != nil && os.Getenv("CI") == "" {
		t.Skip(err)
	}
	check(t, buildRelease())
}

func TestTwentyProcessesRescopeOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, u *user) {
		u.token()
		equal(t, "requests", strings.Join(u.together(20, 0, "auth token --os-project-name beta"), " "), "token")
	})
}

func TestLogoutsBesideRescopesLoseNoToken(t *testing.T) {
	needRelease(t)
	check(t, buildWithoutRace())
	binaries := []string{filepath.Join(binDir, "osc-without-race"), filepath.Join(binDir, "osc-released")}
	u := newUser(t, standIn(t))
	u.standIn.Set(func(s *standin.Settings) { s.Delay = 5 * time.Millisecond })
	for i := range 20 {
		u.standIn.AddProject(fmt.Sprint("p", i))
	}
	for round := range 4 {
		u.token("--unscoped")
		var running []*process
		for i := range 20 {
			running = append(running, u.command(binaries[i%4/3], "auth", "show", "--os-project-name", fmt.Sprint("p", i)).start())
			if i == 5 {
				running = append(running, u.command(binaries[round%2], "auth", "logout").start())
			}
		}
		for _, p := range running {
			if r := p.wait().ok().hides("warning"); p.Args[2] == "show" {
				r.prints(p.Args[4] + " (id")
			}
		}
		recorded := fmt.Sprint(u.cacheFiles())
		for _, token := range u.standIn.LiveTokens() {
			equal(t, "a live token is recorded", strings.Contains(recorded, token), true)
		}
		u.command(binaries[1-round%2], "auth", "logout").start().wait().ok()
		equal(t, "tokens left", len(u.standIn.LiveTokens()), 0)
	}
}
