//go:build linux

package cloudsfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/osc/osc/auth"
)

func add(t *testing.T, path, name string) {
	t.Helper()
	if err := Add(t.Context(), path, name, Entry(map[string]string{"username": "u"}, auth.Method{}), false); err != nil {
		t.Error(err)
	}
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestParallelAdditionsLoseNone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new/clouds.yaml")
	var group sync.WaitGroup
	for i := range 20 {
		group.Go(func() { add(t, path, fmt.Sprint("c", i)) })
	}
	group.Wait()
	for i := range 20 {
		if !Has(path, fmt.Sprint("c", i)) {
			t.Errorf("c%d was lost", i)
		}
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestLinksAndModeAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Symlink("target", "dangling"))
	add(t, "dangling", "a")
	check(t, os.Chmod("target", 0o640), os.WriteFile(".target.osc-new", nil, 0o600))
	add(t, "dangling", "b")
	check(t, os.Link("target", "hard"))
	add(t, "hard", "c")
	info, err := os.Stat("target")
	if _, notLink := os.Readlink("dangling"); err != nil || notLink != nil || info.Mode() != 0o640 || !Has("hard", "a") || !Has("hard", "b") || !Has("target", "c") {
		t.Errorf("got %v, %v, %v", info, err, notLink)
	}
}

func TestRootLeavesTheFileTheUsers(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	home := t.TempDir()
	path := filepath.Join(home, ".config/openstack/clouds.yaml")
	owner := func(path string) string {
		var info syscall.Stat_t
		check(t, syscall.Stat(path, &info))
		return fmt.Sprint(info.Uid, ":", info.Gid)
	}
	check(t, os.Chown(home, 1234, 1235))
	add(t, path, "a")
	made := owner(filepath.Dir(path)) + " " + owner(path)
	check(t, os.Chown(path, 1236, 1237))
	if add(t, path, "b"); made != "1234:1235 1234:1235" || owner(path) != "1236:1237" {
		t.Errorf("the owners are %s, and then %s", made, owner(path))
	}
}

func TestExistingCloudAndReadOnlyFileAreLeftAlone(t *testing.T) {
	path, entry := filepath.Join(t.TempDir(), "clouds.yaml"), Entry(map[string]string{"username": "other"}, auth.Method{})
	add(t, path, "a")
	if err := Add(t.Context(), path, "a", entry, false); !errors.Is(err, ErrExists) {
		t.Errorf("a second cloud a: got %v", err)
	}
	check(t, os.Chmod(path, 0o400))
	if err := Add(t.Context(), path, "b", entry, false); err == nil || !strings.Contains(err.Error(), "read-only") || Has(path, "b") {
		t.Errorf("a read-only file: got %v", err)
	}
}
