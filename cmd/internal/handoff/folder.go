package handoff

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"github.com/osc/osc/cloudconfig"
)

// A folder holds a hand-off's private files.
type folder struct {
	path string
	err  error // why there is none
}

// temporaryFolder makes one, in memory where the system has a place for that.
func temporaryFolder(inherited Vars) folder {
	path, err := os.MkdirTemp(Absolute(cmp.Or(inherited["XDG_RUNTIME_DIR"], os.TempDir())), "osc-")
	if err != nil {
		path, err = os.MkdirTemp(Absolute(os.TempDir()), "osc-")
	}
	return folder{path, err}
}

// write replaces a file whole, and returns its path.
func (f folder) write(name string, data []byte) (string, error) {
	if f.err != nil {
		return "", f.err
	}
	path := filepath.Join(f.path, name)
	if err := os.WriteFile(path+".new", data, 0o600); err != nil {
		return "", err
	}
	return path, os.Rename(path+".new", path)
}

// fileFor turns a TLS setting that is text into a file, since most tools take only a path.
func (f folder) fileFor(value string) string {
	if !cloudconfig.IsPEMText(value) && !cloudconfig.IsKeyText(value) {
		return value
	}
	name := fmt.Sprintf("%.8x.pem", sha256.Sum256([]byte(value)))
	if path, err := f.write(name, []byte(value)); err == nil {
		return path
	}
	return name // which the tool then reports as missing
}

func (f folder) remove() {
	if f.err == nil {
		_ = os.RemoveAll(f.path)
	}
}
