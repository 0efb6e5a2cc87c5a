package cloudconfig

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	originVar     = "OSC_ORIGIN"
	configFileVar = "OS_CLIENT_CONFIG_FILE"
	secureFileVar = "OS_CLIENT_SECURE_FILE"
	configPathVar = "OS_CLIENT_CONFIG_PATH"
)

// An Origin is osc's own plumbing. `osc run`, `exec` and `env` leave one in
// OSC_ORIGIN, so that [Load] can see through the variables that they handed
// off, to the cloud that those came from. It holds no secret.
type Origin struct {
	// Cloud is empty if none was selected.
	Cloud      string `json:"cloud"`
	FromEnv    bool   `json:"from_env,omitempty"`
	ConfigFile string `json:"config_file,omitempty"`
	SecureFile string `json:"secure_file,omitempty"`
	// Unnamed lists those of the two files that were found in the working directory, and not named.
	Unnamed []string `json:"unnamed,omitempty"`
	// Flags are the settings that flags overrode, by key.
	Flags map[string]string `json:"flags,omitempty"`
	// Vars are the OS_* variables that were replaced, less the secret ones.
	Vars map[string]string `json:"vars,omitempty"`
	// Given has a digest of each OS_* variable that was handed off, to tell it from one set since.
	Given map[string]string `json:"given"`
	// Kept has the inherited values of the file variables, where they differ from those in Vars.
	Kept map[string]string `json:"kept,omitempty"`
	// Opaque is true if the cloud cannot be described without a secret, or came from a pipe. The
	// handed-off variables, or the generated file, are then used as they are.
	Opaque bool `json:"opaque,omitempty"`
	// EveryCloud is true if the files hold for any cloud, and not only for Cloud.
	EveryCloud bool `json:"every_cloud,omitempty"`
	// NoCache turns the cache off for any cloud.
	NoCache bool `json:"no_cache,omitempty"`
	// Generated is the generated clouds.yaml, if its fronts are to be asked for tokens.
	Generated string `json:"generated,omitempty"`
}

// Origin is osc's own plumbing. It describes a selection, for a hand-off. isPlain says which keys hold no secret.
func (c *Config) Origin(sel Selection, isPlain func(key string) bool) *Origin {
	sel = c.splitProject(c.resume(sel))
	o := &Origin{Flags: map[string]string{}, Vars: map[string]string{}, Given: map[string]string{}, Kept: map[string]string{}}
	o.NoCache, o.Generated = c.origin.NoCache, c.origin.Generated
	for name, value := range c.env {
		if key, ok := strings.CutPrefix(name, "OS_"); ok && value != "" && key != "CLOUD" && !IsKeyText(value) && (isPlain(CanonicalKey(key)) || isFileVar(name)) {
			o.Vars[name] = value
		}
	}
	for name, flag := range map[string]string{configFileVar: c.opts.ConfigFile, secureFileVar: c.opts.SecureFile} {
		if path, err := filepath.Abs(c.env.expandHome(flag)); flag != "" && err == nil {
			o.Vars[name] = path
		}
		if inherited := c.inherited[name]; inherited != "" && inherited != o.Vars[name] {
			o.Kept[name] = inherited
		}
	}
	for _, s := range sel.Overrides {
		if isPlain(s.Key) {
			o.Flags[s.Key] = s.Value
		}
	}
	for _, f := range c.files {
		if f.unnamed {
			o.Unnamed = append(o.Unnamed, f.path)
		}
		path, variable := &o.SecureFile, secureFileVar
		if f.kind == "clouds" {
			path, variable = &o.ConfigFile, configFileVar
		}
		switch {
		case f.listed:
		case isReadOnce(f.path):
			o.Opaque, *path, o.Vars[variable] = true, os.DevNull, os.DevNull
		default:
			*path = f.path
		}
	}
	return o
}

// isReadOnce reports whether another process would not find the same text at a path, as with a pipe or stdin.
func isReadOnce(path string) bool {
	info, err := os.Stat(path)
	isPipe := err == nil && info.Mode()&fs.ModeNamedPipe != 0
	return isPipe || path == "/dev/stdin" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/")
}

// AddTo records the origin among the variables that are being handed off.
func (o *Origin) AddTo(ours map[string]string) {
	for name, value := range ours {
		if strings.HasPrefix(name, "OS_") {
			o.Given[name] = digest(value)
		}
	}
	data, _ := json.Marshal(o) // strings cannot fail
	ours[originVar] = string(data)
}

// HandedOff is osc's own plumbing. It returns the variables that an earlier hand-off set, and
// that nobody has changed since. Those that name files are left out.
func (c *Config) HandedOff() []string {
	earlier := originIn(c.inherited)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(earlier.Given)), func(name string) bool {
		return isFileVar(name) || !earlier.gave(c.inherited, name)
	})
}

func isFileVar(name string) bool {
	return name == configFileVar || name == secureFileVar || name == configPathVar
}

func digest(value string) string { return fmt.Sprintf("%.4x", sha256.Sum256([]byte(value))) }

// originIn returns the zero Origin if there is none. For cmd.exe, which cannot quote JSON, it is in base64.
func originIn(env environment) Origin {
	var o Origin
	data := []byte(env[originVar])
	if decoded, err := base64.StdEncoding.DecodeString(env[originVar]); err == nil {
		data = decoded
	}
	if len(data) == 0 || json.Unmarshal(data, &o) != nil {
		return Origin{}
	}
	return o
}

// gave reports whether a variable still has the value that was handed off.
func (o *Origin) gave(env environment, name string) bool { return digest(env[name]) == o.Given[name] }

// setSince reports whether a variable has a value that was not handed off.
func (o *Origin) setSince(env environment, name string) bool {
	return env[name] != "" && !o.gave(env, name)
}

func (o *Origin) unset(env environment, names ...string) {
	for _, name := range names {
		if o.gave(env, name) {
			delete(env, name)
		}
	}
}

// seeThrough undoes a hand-off. It returns the environment as it was before, and the part of the
// origin that still applies: its cloud, flags and files are left out where something else has been
// chosen since.
func seeThrough(inherited environment, opts Options) (environment, Origin) {
	o := originIn(inherited)
	if o.Given == nil {
		return inherited, Origin{}
	}
	env, nothing := maps.Clone(inherited), Origin{NoCache: o.NoCache}
	o.unset(env, "OS_CLOUD")
	if o.isOverwritten(env) {
		o.unsetLogin(env)
		return env, nothing
	}
	o.followScopeVariables(env)
	newConfig := o.isNewFile(env, configFileVar, opts.ConfigFile, o.ConfigFile) || o.isNewFile(env, configPathVar, "", "")
	newSecure := o.isNewFile(env, secureFileVar, opts.SecureFile, o.SecureFile)
	isOurs := cmp.Or(opts.Cloud, env["OS_CLOUD"], o.Cloud) == o.Cloud
	if o.Opaque && isOurs && !newConfig {
		if nothing.Opaque = !env.formsCloud(); nothing.Opaque { // only the generated file has the login
			return inherited, nothing
		}
		return env, nothing
	}
	o.unset(env, slices.Collect(maps.Keys(o.Given))...)
	if newConfig {
		// The name only chooses among the new file's clouds, if it is one of them.
		nothing.Cloud = o.Cloud
		return env, nothing
	}
	for name, value := range o.Vars {
		env[name] = cmp.Or(env[name], value)
	}
	if !isOurs && !o.EveryCloud {
		o.ConfigFile, o.SecureFile = "", ""
	}
	if newSecure {
		o.SecureFile = ""
	}
	return env, o
}

// isOverwritten reports whether another login, such as an openrc, has been set over the hand-off.
func (o *Origin) isOverwritten(env environment) bool {
	if o.setSince(env, "OS_USERNAME") || o.setSince(env, "OS_APPLICATION_CREDENTIAL_ID") || o.setSince(env, "OS_AUTH_URL") {
		return true
	}
	return slices.ContainsFunc([]string{"OS_AUTH_URL", "OS_AUTH_TYPE", "OS_TOKEN", "OS_USER_ID"}, func(name string) bool {
		return o.Given[name] != "" && !o.gave(env, name)
	})
}

// unsetLogin removes what would mix the handed-off login into the one that was set over it.
func (o *Origin) unsetLogin(env environment) {
	if o.setSince(env, "OS_USERNAME") || o.setSince(env, "OS_APPLICATION_CREDENTIAL_ID") || o.setSince(env, "OS_PASSWORD") {
		o.unset(env, "OS_AUTH_TYPE", "OS_TOKEN", "OS_AUTH_TOKEN", "OS_USER_ID", "OS_USERID", "OS_PASSWORD", "OS_DOMAIN_ID", "OS_DOMAIN_NAME")
		if env["OS_PROJECT_NAME"]+env["OS_APPLICATION_CREDENTIAL_ID"] != "" {
			o.unset(env, "OS_PROJECT_ID")
		}
	}
	if o.setSince(env, "OS_APPLICATION_CREDENTIAL_ID") {
		o.unset(env, "OS_USERNAME", "OS_PROJECT_NAME")
	}
	if !o.gave(env, "OS_AUTH_URL") { // another cloud's token must not go to this one's endpoints
		for name := range o.Given {
			if IsServiceKey(CanonicalKey(strings.TrimPrefix(name, "OS_"))) || name == "OS_INSECURE" {
				o.unset(env, name)
			}
		}
	}
}

// followScopeVariables applies a project or region variable that was changed
// after the hand-off, as other tools do.
func (o *Origin) followScopeVariables(env environment) {
	if o.Given["OS_USERNAME"] == "" {
		return
	}
	set := func(key, value string) {
		maps.DeleteFunc(o.Flags, func(flag, _ string) bool { return aspectOf(flag) == aspectOf(key) })
		o.Flags[key] = value
	}
	if o.Flags == nil {
		o.Flags = map[string]string{}
	}
	switch {
	case o.setSince(env, "OS_PROJECT_ID"):
		set("project_id", env["OS_PROJECT_ID"])
	case env["OS_PROJECT_NAME"] != "" && (o.setSince(env, "OS_PROJECT_NAME") || o.setSince(env, "OS_PROJECT_DOMAIN_NAME")):
		set("project_name", env["OS_PROJECT_NAME"])
		set("project_domain_name", env["OS_PROJECT_DOMAIN_NAME"])
	}
	if o.setSince(env, "OS_REGION_NAME") {
		set("region_name", env["OS_REGION_NAME"])
	}
}

// isNewFile reports whether a flag or a variable names a file that the hand-off did not know.
func (o *Origin) isNewFile(env environment, variable, flag, used string) bool {
	named := flag
	if named == "" && o.setSince(env, variable) && env[variable] != o.Vars[variable] && env[variable] != o.Kept[variable] {
		named = env[variable]
	}
	path, _ := filepath.Abs(env.expandHome(named))
	return named != "" && path != used
}

// resume selects the cloud that was handed off, unless another is chosen.
func (c *Config) resume(sel Selection) Selection {
	o, given := &c.origin, sel.Overrides
	chosen := cmp.Or(sel.Name, c.env["OS_CLOUD"])
	isOurs := !sel.FromEnv && o.Cloud != "" && cmp.Or(chosen, o.Cloud) == o.Cloud && (o.FromEnv || c.has(o.Cloud))
	add := func(key, value string) {
		if !slices.ContainsFunc(given, func(s Setting) bool { return aspectOf(s.Key) == aspectOf(key) }) {
			sel.Overrides = append(slices.Clip(sel.Overrides), Setting{Key: key, Value: value, Source: originVar})
		}
	}
	if o.NoCache || isOurs && o.Flags["cache.auth"] != "" {
		add("cache.auth", "false")
	}
	if !isOurs {
		return sel
	}
	sel.Name, sel.FromEnv = o.Cloud, o.FromEnv
	if chosen == "" { // a cloud that is named has its configured scope
		for _, key := range slices.Sorted(maps.Keys(o.Flags)) {
			add(key, o.Flags[key])
		}
	}
	return sel
}

// aspectOf groups the keys that replace each other.
func aspectOf(key string) string {
	switch {
	case slices.Contains(projectDomainKeys, key):
		return "project_domain"
	case slices.Contains(targetKeys, key):
		return "scope"
	}
	return key
}
