package external

import (
	"path/filepath"
	"slices"
	"testing"
)

func TestMacOSLooksInBothConfigFolders(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("OSC_PLUGIN_PATH", "")
	t.Setenv("XDG_CONFIG_HOME", filepath.Join(home, "Library", "Application Support")) // what macOS gives by itself
	for _, folder := range []string{"Library/Application Support", ".config"} {
		if want := filepath.Join(home, folder, "osc", "plugins"); !slices.Contains(searchPath("darwin"), want) {
			t.Errorf("%s is not in %q", want, searchPath("darwin"))
		}
	}
}
