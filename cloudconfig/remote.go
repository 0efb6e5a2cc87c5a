package cloudconfig

import (
	"maps"
	"slices"
	"strings"
)

const remotePrefix = "remote_"

var remoteKeys = []string{"remote_project_id", "remote_project_name", "remote_project_domain_id", "remote_project_domain_name"}

// Local is osc's own plumbing. For a cloud with a service_provider, whose Scope
// is the remote one, it returns the cloud to log in to first. Otherwise it returns nil.
func (c *Cloud) Local() *Cloud { return c.local }

// splitOffLocal gives the configured scope to a local cloud, and puts the
// remote_project keys in its place. Scope flags then choose among the remote projects.
func (c *Cloud) splitOffLocal(l, overrides *layer, env environment) error {
	scopeKeys := slices.Concat(targetKeys, projectDomainKeys)
	local, shared := newLayer(), newLayer()
	local.merge(l)
	local.remove(append([]string{"service_provider"}, remoteKeys...)...)
	shared.settings = maps.Clone(overrides.settings)
	shared.remove(scopeKeys...)
	if err := local.override(shared); err != nil {
		return err
	}
	l.remove(scopeKeys...)
	for _, key := range remoteKeys {
		s := l.settings[key]
		s.Key, s.file = strings.TrimPrefix(key, remotePrefix), nil
		l.add(s)
	}
	l.assumeDefault(projectDomainKeys) // the local user's domain means nothing there
	c.local = &Cloud{Name: c.Name, FromEnv: c.FromEnv}
	return c.local.interpret(local, env)
}
