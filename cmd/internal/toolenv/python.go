package toolenv

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/atomicfile"
	"github.com/osc/osc/cmd/internal/environ"
)

//go:embed sitecustomize.py
var pythonHook []byte

// watchedVariables say who logs in, and where. The hook is told their values, so none that osc sets may be secret.
const watchedVariables = `OS_CLOUD OS_AUTH_URL OS_REGION_NAME OS_TOKEN OS_APPLICATION_CREDENTIAL_ID OS_APPLICATION_CREDENTIAL_NAME
	OS_USERNAME OS_USER_ID OS_USER_DOMAIN_ID OS_USER_DOMAIN_NAME OS_DOMAIN_ID OS_DOMAIN_NAME OS_SYSTEM_SCOPE OS_TRUST_ID
	OS_PROJECT_ID OS_PROJECT_NAME OS_PROJECT_DOMAIN_ID OS_PROJECT_DOMAIN_NAME OS_TENANT_ID OS_TENANT_NAME`

// hookMutex is for the runs of --each-project, which share one file.
var hookMutex sync.Mutex

// addPythonHook has each Python process of the command run sitecustomize.py.
func (r *Run) addPythonHook() error {
	dir := r.hookFolder()
	if strings.ContainsRune(dir, filepath.ListSeparator) {
		return &auth.Error{Message: "PYTHONPATH cannot hold the folder " + dir, Hint: "rename it, or choose a shape with --env"}
	}
	if err := writeHook(filepath.Join(dir, "sitecustomize.py")); err != nil {
		return err
	}
	given := environ.Vars{}
	for name := range strings.FieldsSeq(watchedVariables) {
		given[name] = r.Environ[name]
	}
	data, _ := json.Marshal(given) // strings cannot fail
	r.Environ[environ.Given] = string(data)
	if inherited := r.Environ["PYTHONPATH"]; inherited != "" { // an empty entry would mean the working directory
		dir += string(filepath.ListSeparator) + inherited
	}
	r.Environ["PYTHONPATH"] = dir
	return nil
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
