package cloudconfig

import (
	"slices"
	"strings"
)

// warningsOf warns of variables that say who or where to log in, if a named cloud ignores them. There
// is no warning if a flag or a program names the cloud beside a whole openrc, since that choice is
// deliberate. Nor is there one for a scope that the caller overrides.
func (c *Config) warningsOf(cloud *Cloud, asked Selection) []*Error {
	if asked.Name != "" && c.env.formsCloud() {
		return nil
	}
	overrides := newLayer(asked.Overrides...)
	var names []string
	for _, v := range cloud.Ignored {
		key := CanonicalKey(strings.TrimPrefix(v.Name, "OS_"))
		matters := slices.Contains(slices.Concat(userKeys, bearerKeys, []string{"auth_url", "auth_type", "cache.auth", "service_provider"}), key) ||
			slices.Contains(targetKeys, key) && !overrides.hasAny(targetKeys...)
		// Variables that a hand-off replaced were warned of at the hand-off.
		if matters && c.inherited[v.Name] == c.env[v.Name] && !c.origin.gave(c.inherited, v.Name) {
			names = append(names, v.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []*Error{{Message: "cloud " + cloud.Name + " has its own settings, and ignores " + strings.Join(names, ", "), Hint: "use a flag to change one, or select no cloud"}}
}

// ineffective returns warnings for the settings that lose to others, or that osc does not follow.
func (l *layer) ineffective(scope Scope) []*Error {
	var warnings []*Error
	warn := func(key, why, hint string) {
		if s := l.settings[key]; s.Value != "" {
			warnings = append(warnings, &Error{Source: s.Source, Message: key + " is ignored, " + why, Hint: hint})
		}
	}
	lost := map[string]bool{
		"system_scope": !scope.System, "trust_id": scope.TrustID == "",
		"domain_id": scope.Domain == Ref{}, "domain_name": scope.Domain == Ref{}, "project_id": scope.Unscoped, "project_name": scope.Unscoped,
	}
	for _, key := range targetKeys {
		if lost[key] && l.hasAny(key) {
			warn(key, "since the scope is "+scope.String(), "keep only one scope")
		}
	}
	if strings.HasPrefix(l.get("identity_api_version"), "2") {
		warn("identity_api_version", "since osc speaks only version 3", "set it to 3")
	}
	if !l.hasAny("service_provider") {
		for _, key := range remoteKeys {
			warn(key, "since there is no service_provider", "name the remote cloud with service_provider")
		}
	}
	for _, key := range []string{"endpoint", "url"} {
		warn(key, "since osc finds services in the catalog", "use <service>_endpoint_override")
	}
	return warnings
}
