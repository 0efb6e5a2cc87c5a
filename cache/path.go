package cache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/osc/osc/internal/userpath"
)

// defaultPath never chooses a place in another user's folder: one run under
// `sudo -E` would leave a cache there that its owner could not use.
func defaultPath() (string, error) {
	if dir := os.Getenv("OSC_CACHE_DIR"); userpath.IsContent(dir) {
		return "", errors.New("OSC_CACHE_DIR holds a file's text, and not a folder's path")
	} else if dir != "" {
		dir = userpath.Expand(dir) // a CI system's YAML does not
		if os.Getenv("SUDO_UID") == "" || !isInOthersFolder(dir) {
			return dir, nil
		}
	} else if home, err := os.UserHomeDir(); runtime.GOOS == "windows" && err != nil {
		return "", err
	} else if dir := filepath.Join(home, ".osc"); err == nil && canBeOurs(dir) {
		return dir, nil
	}
	// systemd gives a service the first, and a login session has the second.
	for _, variable := range []string{"CACHE_DIRECTORY", "XDG_RUNTIME_DIR"} {
		if parents := filepath.SplitList(os.Getenv(variable)); len(parents) > 0 && canBeOurs(filepath.Join(parents[0], "osc")) {
			return filepath.Join(parents[0], "osc"), nil
		}
	}
	dir := filepath.Join(os.TempDir(), fmt.Sprint("osc-", os.Geteuid()))
	if info, err := os.Lstat(dir); err == nil { // anyone may have put a link there
		return dir, trust(dir, info, 0o077)
	}
	return dir, nil
}

// canBeOurs reports whether a folder is ours, or can be made in one that is.
func canBeOurs(dir string) bool {
	info, err := os.Stat(dir)
	if !errors.Is(err, fs.ErrNotExist) {
		return err == nil && isOurs(info)
	}
	info, err = os.Stat(filepath.Dir(dir))
	return err == nil && isOurs(info) && isWritable(filepath.Dir(dir))
}

// isInOthersFolder looks at the folder, or at the nearest one above it that exists.
func isInOthersFolder(dir string) bool {
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil {
			return !isOurs(info)
		}
	}
	return false
}
