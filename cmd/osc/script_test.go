//go:build unix

package main_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/osc/osc/testdata/standin"
)

// TestScripts runs testdata/script against the stand-in, whose clouds are in $CLOUDS.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "../../testdata/script",
		Setup: func(env *testscript.Env) error {
			keystone := standin.Start()
			env.Defer(keystone.Close)
			clouds := filepath.Join(env.WorkDir, "stand-in.yaml")
			env.Vars = append(env.Vars, "HOME="+env.WorkDir, "PATH="+binDir+":/usr/bin:/bin", "CI=true", "TMPDIR="+env.WorkDir, "OSC_KEYRING=off",
				"OSC_PLUGIN_PATH="+env.WorkDir, "GORACE=atexit_sleep_ms=0", "CLOUDS="+clouds, "URL="+keystone.URL)
			return os.WriteFile(clouds, []byte(keystone.Clouds()), 0o600)
		},
	})
}
