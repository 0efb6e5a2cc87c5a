package target

import (
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
)

// IsScopeKey reports whether a key names a scope, or a project's domain.
func IsScopeKey(key string) bool {
	return strings.HasPrefix(key, "project_domain_") || namesScope(cloudconfig.Setting{Key: key})
}

func isAboutScope(s cloudconfig.Setting) bool { return IsScopeKey(s.Key) }

func namesScope(s cloudconfig.Setting) bool {
	return slices.Contains([]string{"project_id", "project_name", "domain_id", "domain_name", "system_scope", "trust_id", "unscoped"}, cloudconfig.CanonicalKey(s.Key))
}

// scopeVariables returns those that are about a scope, as they are spelt.
func scopeVariables(env environ.Vars) []cloudconfig.Setting {
	var settings []cloudconfig.Setting
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if key, ok := strings.CutPrefix(name, "OS_"); ok && env[name] != "" && IsScopeKey(cloudconfig.CanonicalKey(key)) {
			settings = append(settings, cloudconfig.Setting{Key: strings.ToLower(key), Value: env[name], Source: name})
		}
	}
	return settings
}

// settingsOf returns the settings that ask for a scope.
func settingsOf(scope cloudconfig.Scope, source string) []cloudconfig.Setting {
	var settings []cloudconfig.Setting
	add := func(key, value string) {
		if value != "" {
			settings = append(settings, cloudconfig.Setting{Key: key, Value: value, Source: source})
		}
	}
	add("project_id", scope.Project.ID)
	add("project_name", scope.Project.Name)
	add("project_domain_id", scope.ProjectDomain.ID)
	add("project_domain_name", scope.ProjectDomain.Name)
	add("domain_id", scope.Domain.ID)
	add("domain_name", scope.Domain.Name)
	if scope.System {
		add("system_scope", "all")
	}
	return settings
}

func valueOf(settings []cloudconfig.Setting, key string) string {
	if i := slices.IndexFunc(settings, func(s cloudconfig.Setting) bool { return s.Key == key }); i >= 0 {
		return settings[i].Value
	}
	return ""
}
