package toolenv

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/atomicfile"
	"github.com/osc/osc/cmd/internal/environ"
)

//go:embed sitecustomize.py
var pythonHook []byte

// given is what the hook reads in OSC_GIVEN.
type given struct {
	Cloud string `json:"cloud"`
	// File is the clouds.yaml to read beside it.
	File string `json:"file"`
	// Digest is that of the OS_* variables, which hold a password.
	Digest string `json:"digest"`
}

// hookMutex is for the runs of --each-project, which share one file.
var hookMutex sync.Mutex

// addPythonHook has each Python process of the command run sitecustomize.py, which gives it OS_CLOUD.
func (r *Run) addPythonHook(cloud string) error {
	dir := r.hookFolder()
	if strings.ContainsRune(dir, filepath.ListSeparator) {
		return &auth.Error{Message: "PYTHONPATH cannot hold the folder " + dir, Hint: "rename it, or choose a shape with --env"}
	}
	if err := writeHook(filepath.Join(dir, "sitecustomize.py")); err != nil {
		return err
	}
	data, _ := json.Marshal(given{Cloud: cloud, File: r.pythonsPath(), Digest: digestOf(r.Environ)}) // strings cannot fail
	r.Environ[environ.Given] = string(data)
	if inherited := r.Environ["PYTHONPATH"]; inherited != "" { // an empty entry would mean the working directory
		dir += string(filepath.ListSeparator) + inherited
	}
	r.Environ["PYTHONPATH"] = dir
	return nil
}

func (r *Run) pythonsPath() string { return filepath.Join(r.server.dir, "python-"+FileName) }

// digestOf must agree with has_cloud in the hook.
func digestOf(env environ.Vars) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if strings.HasPrefix(name, "OS_") {
			pairs = append(pairs, name+"="+env[name])
		}
	}
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(pairs, "\x00"))))
}

// hookFolder prefers one that lasts. A process may outlive the run, and another user could then take the temporary folder's name.
func (r *Run) hookFolder() string {
	if !r.input.Selected.Config.Cache.Disabled {
		if dir, err := new(cache.Store).PrivateFolder("python"); err == nil {
			return environ.Absolute(dir)
		}
	}
	return r.server.dir
}

func writeHook(path string) error {
	hookMutex.Lock()
	defer hookMutex.Unlock()
	if old, _ := os.ReadFile(path); bytes.Equal(old, pythonHook) {
		return nil
	}
	return atomicfile.Write(path, pythonHook)
}
