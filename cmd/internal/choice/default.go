package choice

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/osc/osc/cmd/internal/atomicfile"
)

// A Default is the place for an osc that is told no other.
type Default struct {
	Place
	// ConfigFile is the clouds.yaml that it holds for. In another, the name may be another cloud's.
	ConfigFile string `json:"config_file"`
}

// Path returns the file, or "" if the user has no folder for it.
func Path() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "osc", "default.json")
}

// Load returns nil, nil if there is no default. A folder that cannot be read has none.
func Load() (*Default, error) {
	data, err := os.ReadFile(Path())
	if err != nil {
		return nil, nil
	}
	var d Default
	if json.Unmarshal(data, &d) != nil || d.Cloud == "" {
		return nil, fmt.Errorf("%s: the default cannot be read", Path())
	}
	return &d, nil
}

// Save replaces the default.
func (d *Default) Save() error {
	path := Path()
	if path == "" {
		return errors.New("there is no home folder to keep a default in")
	}
	data, err := json.MarshalIndent(d, "", "  ")
	if err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o700)); err != nil {
		return err
	}
	return atomicfile.Write(path, append(data, '\n'))
}

// Clear removes the default, if there is one.
func Clear() error {
	if err := os.Remove(Path()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
