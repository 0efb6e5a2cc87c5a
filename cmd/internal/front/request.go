package front

import (
	"encoding/json"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// An identity is the proof in a login request.
type identity struct {
	Methods  []string
	Password struct {
		User struct {
			auth.Owned
			Password string
		}
	}
	Token struct{ ID string }
	// OSC is the method of an osc, or its library, that runs under this one.
	OSC struct {
		Identity cache.Key
		Password string
	}
}

func (id *identity) uses(method string) bool { return slices.Equal(id.Methods, []string{method}) }

// parseScope reads a request's scope. None is the zero Scope, which any token has.
func parseScope(raw json.RawMessage) (scope cloudconfig.Scope, ok bool) {
	switch string(raw) {
	case "", "null", "{}":
		return scope, true
	case `"unscoped"`:
		return cloudconfig.Scope{Unscoped: true}, true
	}
	var parsed struct {
		Project struct {
			cloudconfig.Ref
			Domain cloudconfig.Ref
		}
		Domain cloudconfig.Ref
		System struct{ All bool }
		Trust  cloudconfig.Ref `json:"OS-TRUST:trust"`
	}
	var kinds map[string]json.RawMessage
	if json.Unmarshal(raw, &parsed) != nil || json.Unmarshal(raw, &kinds) != nil || len(kinds) != 1 {
		return scope, false
	}
	scope = cloudconfig.Scope{Project: parsed.Project.Ref, Domain: parsed.Domain, System: parsed.System.All, TrustID: parsed.Trust.ID}
	ok = scope != cloudconfig.Scope{}
	scope.ProjectDomain = parsed.Project.Domain
	return scope, ok
}
