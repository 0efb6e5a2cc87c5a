// Package environ holds environment variables, and prints them for a shell or a file.
package environ

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/osc/osc/internal/envlist"
)

// The variables that lead a tool to its cloud, and those that osc adds for itself and for a prompt.
const (
	Cloud      = "OS_CLOUD"
	ConfigFile = "OS_CLIENT_CONFIG_FILE"
	SecureFile = "OS_CLIENT_SECURE_FILE"
	ConfigPath = "OS_CLIENT_CONFIG_PATH"
	CacheDir   = "OSC_CACHE_DIR"
	Origin     = "OSC_ORIGIN"
	Session    = "OSC_SESSION"
	// SessionFor has the value of Session, and then those of PlaceVariables for which it is true.
	SessionFor = "OSC_SESSION_FOR"
	// Choice is set by `osc use`. It has the place that Cloud stands for, as JSON.
	Choice = "OSC_CHOICE"
	// Alias is set by `osc run` if Cloud is only a second name for the selected cloud.
	Alias = "OSC_ALIAS"
	// Given is set for Python's hook. It has Python's own OS_CLOUD and file, as JSON.
	Given = "OSC_GIVEN"
	// Init is set by `osc init`. It has the variables that named the user's own files, as JSON.
	Init = "OSC_INIT"
)

// NoCloud is an OS_CLOUD that no tool can log in to. With none at all, some would take the only cloud, and osc its default.
const NoCloud = "osc-use-failed"

// PlaceVariables are those that can move a tool to another cloud, user or scope.
const PlaceVariables = `OS_CLOUD OS_CLIENT_CONFIG_FILE OS_AUTH_URL OS_USERNAME OS_USER_ID OS_APPLICATION_CREDENTIAL_ID
	OS_PROJECT_NAME OS_PROJECT_ID OS_TENANT_NAME OS_TENANT_ID OS_PROJECT_DOMAIN_NAME OS_PROJECT_DOMAIN_ID
	OS_DOMAIN_NAME OS_DOMAIN_ID OS_SYSTEM_SCOPE OS_TRUST_ID`

// Vars are environment variables by name.
type Vars map[string]string

// Parse reads NAME=VALUE pairs.
func Parse(pairs []string) Vars { return envlist.Parse(pairs) }

// Environ returns NAME=VALUE pairs.
func (v Vars) Environ() []string {
	pairs := make([]string, 0, len(v))
	for name, value := range v {
		pairs = append(pairs, name+"="+value)
	}
	return pairs
}

func (v Vars) names() []string { return slices.Sorted(maps.Keys(v)) }

// Set does nothing if the value is empty.
func (v Vars) Set(name, value string) {
	if value != "" {
		v[name] = value
	}
}

// NameForPrompt sets Session, and records where the variables lead now. The hook of `osc init` hides the name while they lead elsewhere.
func (v Vars) NameForPrompt(name string) {
	v[Session], v[SessionFor] = name, name
	for variable := range strings.FieldsSeq(PlaceVariables) {
		v[SessionFor] += "|" + v[variable]
	}
}

// KeepLoopbackDirect keeps a proxy from coming between the tools and the front.
func (v Vars) KeepLoopbackDirect(inherited Vars) {
	v["NO_PROXY"] = withLoopback(cmp.Or(inherited["NO_PROXY"], inherited["no_proxy"]))
	v["no_proxy"] = withLoopback(cmp.Or(inherited["no_proxy"], inherited["NO_PROXY"]))
}

func withLoopback(list string) string {
	if list == "*" { // it means "every host" only when it stands alone
		return list
	}
	for _, host := range []string{"127.0.0.1", "localhost"} {
		if !slices.Contains(strings.Split(list, ","), host) {
			list = strings.TrimPrefix(list+","+host, ",")
		}
	}
	return list
}

// IsName reports whether a variable's name is safe to give to a shell.
func IsName(name string) bool {
	return strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") == ""
}

// PromptSafe keeps a server's text from being expanded by a shell that puts it in its prompt.
func PromptSafe(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" ._-:@/+,", r) {
			return r
		}
		return '_'
	}, text)
}

// Absolute returns a path that holds in any working directory. Empty stays empty.
func Absolute(path string) string {
	if abs, err := filepath.Abs(path); path != "" && err == nil {
		return abs
	}
	return path
}

// AbsoluteList does the same to each path of a list such as PATH.
func AbsoluteList(list string) string {
	paths := filepath.SplitList(list)
	for i, path := range paths {
		paths[i] = Absolute(path)
	}
	return strings.Join(paths, string(filepath.ListSeparator))
}
