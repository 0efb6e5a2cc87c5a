package auth

import (
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/internal/authtype"
)

// choosePlugins returns the methods that auth_type names, or the one that the cloud's keys imply.
func choosePlugins(e *environment) ([]Plugin, error) {
	names := e.cloud.AuthTypes
	if len(names) == 0 {
		name, why := inferMethod(e)
		e.tracef("no auth_type: using %s, %s", name, why)
		names = []string{name}
		warnOfUnusedCredential(e, name)
	}
	plugins := make([]Plugin, len(names))
	for i, name := range names {
		var err error
		if plugins[i], err = findPlugin(e.opts, name); err != nil {
			return nil, err
		}
	}
	return plugins, nil
}

func inferMethod(e *environment) (name, why string) {
	for _, plugin := range e.opts.Plugins {
		method := plugin.Describe()
		for _, keys := range method.ImpliedBy {
			if !slices.ContainsFunc(keys, func(key string) bool { return e.configured(key) == "" }) {
				return method.Name, "because the cloud has " + strings.Join(keys, " and ")
			}
		}
	}
	return "password", "the default"
}

func builtin(opts Options, name string) Plugin {
	if i := slices.IndexFunc(opts.Plugins, func(p Plugin) bool { return p.Describe().Answers(name) }); i >= 0 {
		return opts.Plugins[i]
	}
	return nil
}

// shortNames are the Rust osc's. They come last, since a site's own plugin may have one.
var shortNames = map[string]string{"accesstoken": "oidcaccesstoken", "clientcredentials": "oidcclientcredentials", "jwt": "v4jwt", "federation": "v4federation"}

func findPlugin(opts Options, name string) (Plugin, error) {
	own := builtin(opts, name)
	if opts.Find != nil && (own == nil || own.Describe().Yields) {
		if plugin, err := opts.Find(name); plugin != nil || err != nil {
			return plugin, err
		}
	}
	if own != nil {
		return own, nil
	}
	if full := shortNames[plainName(name)]; full != "" {
		return findPlugin(opts, full)
	}
	if err := cloudconfig.Unsupported(name); err != nil {
		return nil, err
	}
	unknown := &cloudconfig.ChoiceError{What: "auth_type", Given: name}
	for _, plugin := range opts.Plugins {
		unknown.Choices = append(unknown.Choices, authtype.Of(plugin.Describe().Name))
	}
	return nil, unknown
}

// warnOfUnusedCredential warns if a cloud has two kinds of credential, and no auth_type.
func warnOfUnusedCredential(e *environment, chosen string) {
	for _, key := range []string{"application_credential_id", "application_credential_name", "token", "access_token"} {
		s := e.cloud.Setting(key)
		if s.Value == "" {
			continue
		}
		if plugin := builtin(e.opts, chosen); plugin != nil && !slices.ContainsFunc(plugin.Describe().Fields, func(f Field) bool { return f.Name == key }) {
			e.warnings = append(e.warnings, &cloudconfig.Error{Source: s.Source, Message: key + " is ignored, since the method is " + chosen, Hint: "set auth_type to say which is meant"})
		}
	}
}
