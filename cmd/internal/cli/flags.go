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
var settingFlags = []struct{ name, usage string }{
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
	minLifetime                                      time.Duration
	format                                           output.Format
}

func (f *globalFlags) addTo(root *cobra.Command) {
	f.set, f.format = root.PersistentFlags(), output.Table
	f.set.StringVar(&f.cloud, "os-cloud", "", "use the cloud `name` (default: OS_CLOUD)")
	f.set.BoolVar(&f.fromEnv, "cloud-config-from-env", false, "form the cloud from OS_* variables alone")
	f.set.StringVar(&f.cloudName, "os-cloud-name", "", "call the cloud that variables form `name`")
	f.set.StringVar(&f.configFile, "os-client-config-file", "", "read this `file` as clouds.yaml")
	f.set.StringVar(&f.secureFile, "os-client-secure-file", "", "read this `file` as secure.yaml")
	for _, flag := range settingFlags {
		f.set.String(flag.name, "", flag.usage)
	}
	f.set.BoolVar(&f.unscoped, "unscoped", false, "ask for a token with no scope")
	f.set.BoolVar(&f.pick, "pick", false, "choose the project from a list")
	f.set.BoolVar(&f.renew, "renew", false, "log in anew")
	f.set.BoolVar(&f.validate, "validate", false, "ask Keystone before reusing a token")
	f.set.DurationVar(&f.minLifetime, "min-lifetime", 2*time.Minute, "the life that the token must have left")
	f.set.BoolVar(&f.noCache, "no-cache", false, "neither read nor write the cache")
	f.set.BoolVar(&f.noInput, "no-input", false, "never prompt or open a browser")
	f.set.StringVar(&f.helper, "auth-helper-cmd", "", "get secrets from this `program` (default: OSC_AUTH_HELPER_CMD)")
	f.set.VarP(&f.format, "output", "o", "print a table, json or yaml")
	f.set.BoolVarP(&f.verbose, "verbose", "v", false, "show each step and request")
}

func (f *globalFlags) overrides() []cloudconfig.Setting {
	var settings []cloudconfig.Setting
	for _, flag := range settingFlags {
		if value := f.set.Lookup(flag.name).Value.String(); value != "" {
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
