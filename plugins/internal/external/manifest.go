// Package external runs login methods that are installed as programs.
package external

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const (
	manifestName = "plugin.yaml"
	protocol     = 1
)

type manifest struct {
	Name, Description, Version string
	Enabled                    bool
	Protocol                   int
	Timeout                    string
	Provides                   []string
	Fields                     []manifestField
}

type manifestField struct {
	Name, Description             string
	Required, Sensitive, Identity bool
}

// A Plugin is one installed folder.
type Plugin struct {
	dir, program string
	manifest     manifest
	timeout      time.Duration
}

// Folders returns the folders on the search path that hold a manifest.
func Folders() []string {
	var folders []string
	for _, root := range searchPath() {
		if !filepath.IsAbs(root) {
			continue // the working directory may be anyone's
		}
		entries, _ := os.ReadDir(root)
		for _, entry := range entries {
			dir := filepath.Join(root, entry.Name())
			if _, err := os.Stat(filepath.Join(dir, manifestName)); err == nil {
				folders = append(folders, dir)
			}
		}
	}
	return folders
}

func searchPath() []string {
	if path := os.Getenv("OSC_PLUGIN_PATH"); path != "" {
		return filepath.SplitList(path)
	}
	user, _ := os.UserConfigDir()
	system := "/etc"
	if runtime.GOOS == "windows" {
		system = os.Getenv("ProgramFiles") // anyone may add a folder to ProgramData
	}
	return []string{filepath.Join(user, "osc", "plugins"), filepath.Join(system, "osc", "plugins")}
}

// Load reads a folder. Even with an error, it returns a Plugin that can describe itself.
func Load(dir string) (*Plugin, error) {
	p := &Plugin{dir: dir}
	if err := p.readManifest(); err != nil {
		return p, p.Unusable("has a broken manifest: "+strings.Join(strings.Fields(err.Error()), " "), "")
	}
	var err error
	if p.program, err = exec.LookPath(filepath.Join(dir, "authenticate")); err != nil {
		return p, p.Unusable("has no executable called authenticate", "")
	}
	for _, path := range []string{dir, filepath.Join(dir, manifestName), p.program} {
		if open := writableByOthers(path); open != "" {
			return p, p.Unusable("is refused: other users can write to "+open, "make it yours or root's, and chmod go-w it")
		}
	}
	return p, nil
}

// Enabled reports whether the manifest turns the plugin on.
func (p *Plugin) Enabled() bool { return p.manifest.Enabled }

// Unusable returns the error that says why the plugin cannot be used.
func (p *Plugin) Unusable(why, hint string) error {
	return &cloudconfig.Error{Source: p.dir, Message: fmt.Sprintf("plugin %q %s", p.name(), why), Hint: hint}
}

func (p *Plugin) name() string { return cmp.Or(p.manifest.Name, filepath.Base(p.dir)) }

func (p *Plugin) readManifest() error {
	data, err := os.ReadFile(filepath.Join(p.dir, manifestName))
	if err != nil {
		return err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	decoder.KnownFields(true) // a misspelt "sensitive" would otherwise unmask a secret
	m := &p.manifest
	if err := decoder.Decode(m); err != nil {
		return err
	}
	timeout := cmp.Or(m.Timeout, "60")
	if _, err := strconv.ParseFloat(timeout, 64); err == nil {
		timeout += "s"
	}
	p.timeout, err = time.ParseDuration(timeout)
	switch {
	case !isName(m.Name), slices.ContainsFunc(m.Fields, func(f manifestField) bool { return !isName(f.Name) }):
		return errors.New("each name must be lower-case letters, digits, - and _")
	case m.Protocol != protocol:
		return fmt.Errorf("protocol must be %d", protocol)
	case !slices.Contains(m.Provides, "authenticate"):
		return errors.New("provides must include authenticate")
	case err != nil || p.timeout <= 0:
		return errors.New("timeout must be seconds, or a duration such as 2m")
	}
	return nil
}

func isName(name string) bool {
	return name != "" && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
}

func (p *Plugin) Describe() auth.Method {
	// The family keeps a plugin's tokens and secrets apart from any built-in method's.
	method := auth.Method{Name: p.name(), Summary: p.manifest.Description, Family: "external:" + p.name()}
	for _, f := range p.manifest.Fields {
		method.Fields = append(method.Fields, auth.Field{
			Name: cloudconfig.CanonicalKey(f.Name), Required: f.Required, Secret: f.Sensitive, Identity: f.Identity,
		})
	}
	return method
}
