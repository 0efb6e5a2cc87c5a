//go:build unix

package external

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

func killWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

// writableByOthers returns the file, or the folder above it, through which
// another user could replace it; or "" if there is none.
func writableByOthers(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return path
	}
	for _, place := range []string{path, resolved} {
		// Far above the plugin a group's access is usual, as in /usr/local.
		for depth, forbidden := 0, fs.FileMode(0o022); place != filepath.Dir(place); depth, place = depth+1, filepath.Dir(place) {
			if depth == 2 {
				forbidden = 0o002
			}
			info, err := os.Stat(place)
			if err != nil {
				return place
			}
			stat, ok := info.Sys().(*syscall.Stat_t)
			sticky := depth > 0 && info.Mode()&fs.ModeSticky != 0
			if !ok || stat.Uid != 0 && int(stat.Uid) != os.Geteuid() || info.Mode()&forbidden != 0 && !sticky {
				return place
			}
		}
	}
	return ""
}
