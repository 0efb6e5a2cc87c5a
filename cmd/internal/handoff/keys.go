package handoff

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// Keys maps the configuration keys that osc knows to whether each is secret.
type Keys map[string]bool

// KeysOf returns the keys of the configuration itself, and of the methods.
func KeysOf(methods []auth.Method) Keys {
	keys := Keys{}
	for _, key := range cloudconfig.Keys() {
		keys[key] = false
	}
	for _, method := range methods {
		for _, f := range method.Fields {
			keys[f.Name] = keys[f.Name] || f.Secret
			if f.Seed != nil {
				keys[f.Seed.Name] = true
			}
		}
	}
	return keys
}

// IsPlain reports whether a key is known to hold no secret. Another tool's key may.
func (k Keys) IsPlain(key string) bool {
	secret, known := k[key]
	return !secret && (known || isServiceKey(key) || strings.HasPrefix(key, "cache."))
}

func isServiceKey(key string) bool {
	return strings.HasSuffix(key, "_endpoint_override") || strings.HasSuffix(key, "_api_version")
}

// usualLeftovers are unset even when they are not set now, for output that is saved and read later.
var usualLeftovers = strings.Fields(`OS_CLOUD OS_USERNAME OS_USER_ID OS_USERID OS_PASSWORD OS_PASSCODE
	OS_USER_DOMAIN_ID OS_USER_DOMAIN_NAME OS_PROJECT_ID OS_PROJECT_NAME OS_PROJECT_DOMAIN_ID OS_PROJECT_DOMAIN_NAME
	OS_TENANT_ID OS_TENANT_NAME OS_DOMAIN_ID OS_DOMAIN_NAME OS_SYSTEM_SCOPE OS_TRUST_ID OS_STORAGE_URL
	OS_APPLICATION_CREDENTIAL_ID OS_APPLICATION_CREDENTIAL_NAME OS_APPLICATION_CREDENTIAL_SECRET`)

// Leftovers returns the variables that would compete with ours, or give a secret away.
func (k Keys) Leftovers(inherited, ours Vars) []string {
	names := slices.Clone(usualLeftovers)
	for name := range inherited {
		if key, ok := strings.CutPrefix(name, "OS_"); name == originVar || ok && k.competes(key) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return ours[name] != "" })
}

func (k Keys) competes(variable string) bool {
	key := cloudconfig.CanonicalKey(variable)
	_, known := k[key]
	return known && key != "api_timeout" || slices.Contains([]string{"cloud_name", "url", "endpoint"}, key) ||
		slices.ContainsFunc([]string{"password", "secret", "token", "passcode", "seed"}, func(word string) bool { return strings.Contains(key, word) })
}

// Absolute returns a path that holds in any working directory. Empty stays empty.
func Absolute(path string) string {
	if abs, err := filepath.Abs(path); path != "" && err == nil {
		return abs
	}
	return path
}
