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
	return !secret && (known || cloudconfig.IsServiceKey(key) || strings.HasPrefix(key, "cache."))
}

// usualLeftovers are unset even when they are not set now, for output that is saved and read later.
const usualLeftovers = `OS_CLOUD OS_USERNAME OS_USER_ID OS_USERID OS_PASSWORD OS_PASSCODE
	OS_USER_DOMAIN_ID OS_USER_DOMAIN_NAME OS_PROJECT_ID OS_PROJECT_NAME OS_PROJECT_DOMAIN_ID OS_PROJECT_DOMAIN_NAME
	OS_TENANT_ID OS_TENANT_NAME OS_DOMAIN_ID OS_DOMAIN_NAME OS_SYSTEM_SCOPE OS_TRUST_ID OS_STORAGE_URL
	OS_APPLICATION_CREDENTIAL_ID OS_APPLICATION_CREDENTIAL_NAME OS_APPLICATION_CREDENTIAL_SECRET`

const originVar = "OSC_ORIGIN"

// competes reports whether a variable with this key may say who logs in, or where a token goes.
func (k Keys) competes(key string) bool {
	_, known := k[key]
	isAddress := key == "url" || key == "endpoint" || cloudconfig.IsServiceKey(key) && strings.Contains(key, "_endpoint")
	isOthersToo := key == "api_timeout" || key == "access_key" // some providers' own tools take an OS_ACCESS_KEY
	return known && !isOthersToo || key == "cloud_name" || isAddress || containsAny(key, "password", "secret", "token", "passcode", "seed")
}

// looksSecret judges another tool's key by its name.
func looksSecret(key string) bool {
	return !cloudconfig.IsServiceKey(key) && (strings.HasSuffix(key, "key") || strings.HasSuffix(key, "pass") ||
		containsAny(key, "password", "passwd", "passphrase", "passcode", "secret", "token", "seed", "credential"))
}

func containsAny(text string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

// Absolute returns a path that holds in any working directory. Empty stays empty.
func Absolute(path string) string {
	if abs, err := filepath.Abs(path); path != "" && err == nil {
		return abs
	}
	return path
}
