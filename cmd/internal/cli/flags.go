package cli

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// settingFlags each override the key of the same name: --os-region-name sets region_name.
var settingFlags = [...]struct{ name, usage string }{
	{"os-region-name", "use the region `name`"},
	{"os-interface", "use endpoints of this `kind`: public, internal or admin"},
	{"os-auth-type", "log in with this `method`, or try a comma-separated list"},
	{"os-passcode", "answer with this TOTP `code`"},
	{"os-project-name", "scope to the project `name`"},
	{"os-project-id", "scope to the project `id`"},
	{"os-project-domain-name", "look for the project in the domain `name`"},
	{"os-project-domain-id", "look for the project in the domain `id`"},
	{"os-domain-name", "scope to the domain `name`"},
	{"os-domain-id", "scope to the domain `id`"},
	{"os-system-scope", "scope to the system; the only value is `all`"},
	{"os-trust-id", "scope to the trust `id`"},
}

type globalFlags struct {
	set *pflag.FlagSet

	cloud, cloudName, configFile, secureFile, helper string
	fromEnv, unscoped, pick                          bool
	renew, validate, noCache, noInput, verbose       bool
	settings                                         [len(settingFlags)]string
	minLifetime                                      time.Duration
	format                                           output.Format
}

// addTo defines the flags that are wanted.
func (f *globalFlags) addTo(root *cobra.Command, want func(name, shorthand string) bool) {
	f.set, f.format = root.PersistentFlags(), output.Table
	text := func(value *string, name, usage string) {
		if want(name, "") {
			f.set.StringVar(value, name, "", usage)
		}
	}
	toggle := func(value *bool, name, shorthand, usage string) {
		if want(name, shorthand) {
			f.set.BoolVarP(value, name, shorthand, false, usage)
		}
	}
	text(&f.cloud, "os-cloud", "use the cloud `name` (default: OS_CLOUD)")
	toggle(&f.fromEnv, "cloud-config-from-env", "", "use only the OS_* variables, and no cloud from a file")
	text(&f.cloudName, "os-cloud-name", "give this `name` to a cloud from OS_* variables")
	text(&f.configFile, "os-client-config-file", "read this `file` as clouds.yaml")
	text(&f.secureFile, "os-client-secure-file", "read this `file` as secure.yaml")
	for i, flag := range settingFlags {
		text(&f.settings[i], flag.name, flag.usage)
	}
	toggle(&f.unscoped, "unscoped", "", "ask for a token with no scope")
	toggle(&f.pick, "pick", "", "choose the project from a list")
	toggle(&f.renew, "renew", "", "log in again, even if a token is cached")
	toggle(&f.validate, "validate", "", "ask Keystone before reusing a token")
	toggle(&f.noCache, "no-cache", "", "neither read nor write the cache")
	toggle(&f.noInput, "no-input", "", "never prompt or open a browser")
	toggle(&f.verbose, "verbose", "v", "show each step and request")
	text(&f.helper, "auth-helper-cmd", "get secrets from this `program` (default: OSC_AUTH_HELPER_CMD)")
	if want("min-lifetime", "") {
		f.set.DurationVar(&f.minLifetime, "min-lifetime", 2*time.Minute, "the life that the token must have left")
	}
	if want("output", "o") {
		f.set.VarP(&f.format, "output", "o", "print a table, json or yaml")
	}
}

func (f *globalFlags) overrides() []cloudconfig.Setting {
	var settings []cloudconfig.Setting
	for i, flag := range settingFlags {
		if value := f.settings[i]; value != "" {
			key := cloudconfig.CanonicalKey(strings.TrimPrefix(flag.name, "os-"))
			settings = append(settings, cloudconfig.Setting{Key: key, Value: value, Source: "--" + flag.name})
		}
	}
	if f.unscoped {
		settings = append(settings, cloudconfig.Setting{Key: "unscoped", Value: "true", Source: "--unscoped"})
	}
	if f.noCache {
		settings = append(settings, cloudconfig.Setting{Key: "cache.auth", Value: "false", Source: "--no-cache"})
	}
	return settings
}

func (f *globalFlags) request() auth.Request {
	req := auth.Request{Renew: f.renew, Validate: f.validate}
	if f.set.Changed("min-lifetime") {
		req.MinLifetime = max(f.minLifetime, time.Nanosecond) // zero would mean the default
	}
	return req
}

// firstAboutOneCloud returns a flag that was given and means nothing without a cloud, or "".
func (f *globalFlags) firstAboutOneCloud() string {
	names := []string{"unscoped", "pick", "renew", "validate", "min-lifetime"}
	for _, flag := range settingFlags {
		names = append(names, flag.name)
	}
	if i := slices.IndexFunc(names, f.set.Changed); i >= 0 {
		return "--" + names[i]
	}
	return ""
}

// firstAboutScope returns a flag that was given and chooses a scope, or "".
func (f *globalFlags) firstAboutScope() string {
	if f.pick {
		return "--pick"
	}
	overrides := f.overrides()
	if i := slices.IndexFunc(overrides, func(s cloudconfig.Setting) bool { return isScopeKey(s.Key) }); i >= 0 {
		return overrides[i].Source
	}
	return ""
}
