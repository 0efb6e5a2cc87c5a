package cli

import (
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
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

	target            target.Flags
	connect           connect.Flags
	settings          [len(settingFlags)]string
	unscoped, noCache bool
}

// addTo defines the flags that are wanted.
func (f *globalFlags) addTo(root *cobra.Command, u *ui.UI, want func(name, shorthand string) bool) {
	f.set, u.Format = root.PersistentFlags(), output.Table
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
	text(&f.target.Cloud, "os-cloud", "use the cloud `name` (default: OS_CLOUD)")
	toggle(&f.target.FromEnv, "cloud-config-from-env", "", "use only the OS_* variables, and no cloud from a file")
	text(&f.target.CloudName, "os-cloud-name", "give this `name` to a cloud from OS_* variables")
	text(&f.target.ConfigFile, "os-client-config-file", "read this `file` as clouds.yaml")
	text(&f.target.SecureFile, "os-client-secure-file", "read this `file` as secure.yaml")
	for i, flag := range settingFlags {
		text(&f.settings[i], flag.name, flag.usage)
	}
	toggle(&f.unscoped, "unscoped", "", "ask for a token with no scope")
	toggle(&f.target.Pick, "pick", "", "choose the project from a list")
	toggle(&f.target.Renew, "renew", "", "log in again, even if a token is cached")
	toggle(&f.connect.Validate, "validate", "", "ask Keystone before reusing a token")
	toggle(&f.noCache, "no-cache", "", "neither read nor write the cache")
	toggle(&u.NoInput, "no-input", "", "never prompt or open a browser")
	toggle(&u.Verbose, "verbose", "v", "show each step and request")
	text(&f.connect.Helper, "auth-helper-cmd", "get secrets from this `program` (default: OSC_AUTH_HELPER_CMD)")
	if want("min-lifetime", "") {
		f.set.DurationVar(&f.connect.MinLifetime, "min-lifetime", 2*time.Minute, "the life that the token must have left")
	}
	if want("output", "o") {
		f.set.VarP(&u.Format, "output", "o", "print a table, json or yaml")
	}
}

func (f *globalFlags) forTarget() target.Flags {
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
	flags := f.target
	flags.Settings = settings
	return flags
}

func (f *globalFlags) forConnect() connect.Flags {
	flags := f.connect
	flags.MinLifetime = 0
	if f.set.Changed("min-lifetime") {
		flags.MinLifetime = max(f.connect.MinLifetime, time.Nanosecond) // zero would mean the default
	}
	return flags
}
