// Package shim keeps links to osc first on PATH, under the names of the tools that are installed.
// Each PATH has a folder of its own, so that no shell sees a tool which only another has.
package shim

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/atomicfile"
	"github.com/osc/osc/cmd/internal/environ"
)

// Setting is the variable that turns shims off, with the value "off".
const Setting = "OSC_SHIMS"

const (
	parentName = "shims"
	nameLength = 16
	// maxFolders bounds how many are kept. A shell whose folder was removed makes it again at its next prompt.
	maxFolders = 100
)

// IsFolder reports whether an entry of PATH is a folder of shims.
func IsFolder(dir string) bool {
	name := filepath.Base(dir)
	return filepath.Base(filepath.Dir(dir)) == parentName && len(name) == nameLength && strings.Trim(name, "0123456789abcdef") == ""
}

// Without returns a PATH that has no shims.
func Without(path string) string {
	return strings.Join(slices.DeleteFunc(filepath.SplitList(path), IsFolder), string(filepath.ListSeparator))
}

// Self returns the path of the running binary, which shims lead to.
func Self() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(self)
}

// Find returns the real tool on a PATH, or "". It is never osc itself.
func Find(name, path string) string {
	self, _ := Self()
	for _, dir := range filepath.SplitList(Without(path)) {
		file := filepath.Join(environ.Absolute(cmp.Or(dir, ".")), name)
		if _, err := exec.LookPath(file); err == nil {
			if target, _ := filepath.EvalSymlinks(file); target != self {
				return file
			}
		}
	}
	return ""
}

// Update makes the shims for those of the tools that a PATH has, and returns it with them first.
func Update(path string, tools []string) (string, error) {
	self, selfErr := Self()
	parent, err := new(cache.Store).PrivateFolder(parentName)
	if err := cmp.Or(selfErr, err); err != nil {
		return "", err
	}
	path = Without(path)
	host, _ := os.Hostname() // machines that share a home may have different tools
	dir := environ.Absolute(filepath.Join(parent, fmt.Sprintf("%x", sha256.Sum256([]byte(host+"\x00"+path)))[:nameLength]))
	if strings.ContainsRune(dir, filepath.ListSeparator) {
		return "", fmt.Errorf("PATH cannot hold the folder %s", dir)
	}
	if os.Mkdir(dir, 0o700) == nil {
		prune(parent)
	}
	// What a relative entry holds changes with the working directory.
	lasting := slices.DeleteFunc(filepath.SplitList(path), func(dir string) bool { return !filepath.IsAbs(dir) })
	for _, tool := range tools {
		link := filepath.Join(dir, tool)
		if Find(tool, strings.Join(lasting, string(filepath.ListSeparator))) == "" {
			_ = os.Remove(link) // there may be none
		} else if err := atomicfile.Link(self, link); err != nil {
			return "", err
		}
	}
	// A shell asks again once a folder of its PATH is newer than this one.
	return dir + string(filepath.ListSeparator) + path, os.Chtimes(dir, time.Time{}, time.Now())
}

func prune(parent string) {
	folders, _ := filepath.Glob(filepath.Join(parent, strings.Repeat("?", nameLength)))
	for _, dir := range atomicfile.AllButNewest(folders, maxFolders) {
		_ = os.RemoveAll(dir)
	}
}
