// Package plugins lists the login methods: those built in, and those that a
// site installs as programs.
package plugins

import (
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/appcred"
	"github.com/osc/osc/plugins/internal/certificate"
	"github.com/osc/osc/plugins/internal/external"
	"github.com/osc/osc/plugins/internal/kerberos"
	"github.com/osc/osc/plugins/internal/multifactor"
	"github.com/osc/osc/plugins/internal/oauth"
	"github.com/osc/osc/plugins/internal/oidc"
	"github.com/osc/osc/plugins/internal/password"
	"github.com/osc/osc/plugins/internal/saml"
	"github.com/osc/osc/plugins/internal/token"
	"github.com/osc/osc/plugins/internal/totp"
	v4 "github.com/osc/osc/plugins/internal/v4"
	"github.com/osc/osc/plugins/internal/websso"
)

// Builtin returns the built-in methods. A cloud with no auth_type gets the
// first that its fields imply, so the order matters.
func Builtin() []auth.Plugin {
	return []auth.Plugin{
		multifactor.Plugin{},
		oidc.Password{},
		password.Plugin{},
		appcred.Plugin{},
		token.Plugin{},
		totp.Plugin{},
		oidc.AccessToken{},
		oidc.AuthCode{},
		oidc.ClientCredentials{},
		oidc.Device{},
		websso.Plugin{},
		kerberos.Plugin{},
		kerberos.Federated{},
		saml.Plugin{},
		certificate.Plugin{},
		oauth.ClientCredential{},
		oauth.MutualTLS{},
		oauth.Delegation{},
		v4.JWT{},
		v4.Federation{},
	}
}

// An Installed is a plugin folder that was found on OSC_PLUGIN_PATH.
type Installed struct {
	Dir string
	// Method has only a name if the manifest cannot be read.
	Method auth.Method
	// Err says why the plugin cannot be used, or is nil.
	Err error
	// Disabled is true if the only reason is that the manifest does not enable it.
	Disabled bool

	plugin auth.Plugin
}

// External returns the plugin folders, in the order of the search path.
func External() []Installed {
	var list []Installed
	for _, dir := range external.Folders() {
		plugin, err := external.Load(dir)
		method, disabled := plugin.Describe(), false
		switch {
		case isBuiltin(method.Name, false):
			err = plugin.Unusable("has the name of a built-in method", "rename it")
		case slices.ContainsFunc(list, func(i Installed) bool { return i.Method.Answers(method.Name) }):
			err = plugin.Unusable("is shadowed by one that comes earlier on the path", "")
		case err == nil && !plugin.Enabled():
			disabled, err = true, plugin.Unusable("is disabled", "set enabled: true in its plugin.yaml")
		}
		list = append(list, Installed{Dir: dir, Method: method, Err: err, Disabled: disabled, plugin: plugin})
	}
	return list
}

func isBuiltin(name string, yielding bool) bool {
	return slices.ContainsFunc(Builtin(), func(p auth.Plugin) bool { return p.Describe().Answers(name) && p.Describe().Yields == yielding })
}

// FindExternal returns the installed plugin of a name, or nil, nil if there is
// none. It fits [auth.Options.Find].
func FindExternal(name string) (auth.Plugin, error) {
	for _, installed := range External() {
		if !installed.Method.Answers(name) || installed.Disabled && isBuiltin(name, true) {
			continue
		}
		if installed.Err != nil {
			return nil, installed.Err
		}
		return installed.plugin, nil
	}
	return nil, nil
}
