package auth

import (
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// scopeKey names a scope in the cache. It is part of the stored format.
func scopeKey(s cloudconfig.Scope) cache.Key {
	switch {
	case s.Unscoped:
		return cache.NewKey("scope", "unscoped")
	case s.TrustID != "":
		return cache.NewKey("trust_id", s.TrustID)
	case s.Project.ID != "":
		return cache.NewKey("project_id", s.Project.ID)
	case s.Project.Name != "" && s.ProjectDomain.ID != "":
		return cache.NewKey("project_name", s.Project.Name, "project_domain_id", s.ProjectDomain.ID)
	case s.Project.Name != "":
		return cache.NewKey("project_name", s.Project.Name, "project_domain_name", s.ProjectDomain.Name)
	case s.Domain.ID != "":
		return cache.NewKey("domain_id", s.Domain.ID)
	case s.Domain.Name != "":
		return cache.NewKey("domain_name", s.Domain.Name)
	case s.System:
		return cache.NewKey("scope", "system")
	}
	return cache.NewKey("scope", "default")
}

func unscopedKey() cache.Key { return scopeKey(cloudconfig.Scope{Unscoped: true}) }

func defaultKey() cache.Key { return scopeKey(cloudconfig.Scope{}) }

// keysOf returns every way to ask for a scoped token's scope.
func keysOf(t *Token) []cache.Key {
	type ref = cloudconfig.Ref
	scope := t.Scope()
	switch {
	case scope.Unscoped:
		return nil
	case scope.TrustID == "" && scope.Project.Name != "":
		name := ref{Name: scope.Project.Name}
		return []cache.Key{
			scopeKey(scope),
			scopeKey(cloudconfig.Scope{Project: name, ProjectDomain: ref{ID: scope.ProjectDomain.ID}}),
			scopeKey(cloudconfig.Scope{Project: name, ProjectDomain: ref{Name: scope.ProjectDomain.Name}}),
		}
	case scope.Domain.Name != "":
		return []cache.Key{scopeKey(scope), scopeKey(cloudconfig.Scope{Domain: ref{Name: scope.Domain.Name}})}
	}
	return []cache.Key{scopeKey(scope)}
}
