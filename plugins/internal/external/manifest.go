// Package external runs login methods that are installed as programs.
package external

import (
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
	for _, root := range searchPath(runtime.GOOS) {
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

func searchPath(goos string) []string {
	if path := os.Getenv("OSC_PLUGIN_PATH"); path != "" {
		return filepath.SplitList(path)
	}
	user, _ := os.UserConfigDir()
	roots := []string{user, "/etc"}
	switch home, _ := os.UserHomeDir(); goos {
	case "windows":
		roots[1] = os.Getenv("ProgramFiles") // anyone may add a folder to ProgramData
	case "darwin": // where people expect ~/.config too
		roots = slices.Insert(roots, 1, filepath.Join(home, ".config"))
	}
	for i, root := range roots {
		roots[i] = filepath.Join(root, "osc", "plugins")
	}
	return roots
}

// Load reads a folder. Even with an error, it returns a Plugin that can describe itself.
func Load(dir string) (*Plugin, error) {
	p := &Plugin{dir: dir}
	if err := p.readManifest(); err != nil {
		known, _ := errors.AsType[*cloudconfig.Error](err)
		return p, p.Unusable("has a broken manifest: "+err.Error(), cmp.Or(known, &cloudconfig.Error{}).Hint)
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
	m := &p.manifest
	root, err := cloudconfig.DecodeFile(manifestName, data)
	if err != nil {
		return err
	}
	if root == nil {
		return errors.New(manifestName + " is empty")
	}
	if err := checkKeys(root, manifestKeys); err != nil {
		return err
	}
	if wrongType, ok := errors.AsType[*yaml.TypeError](root.Decode(m)); ok {
		line, problem, _ := strings.Cut(strings.TrimPrefix(wrongType.Errors[0], "line "), ": ")
		return &cloudconfig.Error{Source: manifestName + ":" + line, Message: describeTypeError(problem)}
	}
	at := func(key, message string) error {
		source := manifestName
		for pair := range slices.Chunk(root.Content, 2) {
			if pair[0].Value == key {
				source = fmt.Sprint(manifestName, ":", pair[0].Line)
			}
		}
		return &cloudconfig.Error{Source: source, Message: message}
	}
	timeout := cmp.Or(m.Timeout, "60")
	if _, err := strconv.ParseFloat(timeout, 64); err == nil {
		timeout += "s"
	}
	p.timeout, err = time.ParseDuration(timeout)
	switch {
	case !isName(m.Name):
		return at("name", "name must be lower-case letters, digits, - and _")
	case slices.ContainsFunc(m.Fields, func(f manifestField) bool { return !isName(f.Name) }):
		return at("fields", "each field's name must be lower-case letters, digits, - and _")
	case m.Protocol != protocol:
		return at("protocol", fmt.Sprint("protocol must be ", protocol))
	case !slices.Contains(m.Provides, "authenticate"):
		return at("provides", "provides must include authenticate")
	case err != nil || p.timeout <= 0:
		return at("timeout", "timeout must be seconds, or a duration such as 2m")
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
