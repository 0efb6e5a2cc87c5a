package handoff

import (
	"cmp"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
)

type ref = cloudconfig.Ref

// loginByID tells a tool a token's user and scope as ids.
func loginByID(t *auth.Token) front.Login {
	return front.Login{User: auth.Owned{ID: t.User.ID}, Scope: cloudconfig.Scope{Project: ref{ID: t.Project.ID}, Domain: ref{ID: t.Domain.ID}, System: t.System}}
}

// loginByName tells a tool a token's user and scope as names, so that a name of the tool's own replaces them.
func loginByName(t *auth.Token) front.Login {
	l := front.Login{User: auth.Owned{Name: cmp.Or(t.User.Name, t.User.ID), Domain: ref{Name: t.User.Domain.String()}}}
	switch {
	case t.Project.ID != "":
		l.Scope = cloudconfig.Scope{Project: ref{Name: t.Project.Name}, ProjectDomain: ref{Name: t.Project.Domain.String()}}
	case t.Domain.ID != "":
		l.Scope.Domain.Name = t.Domain.String()
	default:
		l.Scope.System = t.System
	}
	return l
}

// withDomainForScope is for variables. No value of OS_SYSTEM_SCOPE suits every tool, and gophercloud
// needs a domain in any case. So they get a made-up one, which the front takes for the token's scope.
func withDomainForScope(l front.Login, t *auth.Token) front.Login {
	if t.Project.ID == "" && t.Domain.ID == "" {
		l.Scope = cloudconfig.Scope{Domain: ref{Name: "osc:" + t.Scope().String()}}
	}
	return l
}

// loginAsConfigured is for a cloud that has not logged in yet. With namesOnly, a domain's id is
// written as its name, so that a name from a variable or a flag replaces it.
func loginAsConfigured(cloud *cloudconfig.Cloud, namesOnly bool) front.Login {
	get := func(key string) string { return cloud.Setting(key).Value }
	domain := func(key string) ref {
		switch id := get(key + "_id"); {
		case id == "":
			return ref{Name: get(key + "_name")}
		case namesOnly:
			return ref{Name: id}
		default:
			return ref{ID: id}
		}
	}
	l := front.Login{User: auth.Owned{Name: cmp.Or(get("username"), "osc"), Domain: cmp.Or(domain("user_domain"), ref{Name: "Default"})}, Scope: cloud.Scope}
	if id := get("user_id"); id != "" && !namesOnly {
		l.User = auth.Owned{ID: id}
	}
	l.Scope.ProjectDomain = ref{}
	if l.Scope.Project.Name != "" {
		l.Scope.ProjectDomain = domain("project_domain")
	}
	return l
}

func scopeByName(p choice.Place) cloudconfig.Scope {
	return cloudconfig.Scope{Project: ref{Name: p.ProjectName}, ProjectDomain: ref{Name: p.ProjectDomain}, Domain: ref{Name: p.DomainName}, System: p.SystemScope != ""}
}

// loginForVariables is for a cloud that has not logged in yet. It has only names, since an id would win over
// a tool's own project. Where the name is unknown it is made up, and the front takes it for the cloud's own scope.
func loginForVariables(c Cloud) front.Login {
	l, get := loginAsConfigured(c.Config, true), func(key string) string { return c.Config.Setting(key).Value }
	switch scope := c.Config.Scope; {
	case scope.System:
		l.Scope = cloudconfig.Scope{Domain: ref{Name: "osc:system"}}
	case c.Choice != nil:
		l.Scope = scopeByName(c.Choice.Place)
	case scope.Domain != ref{}:
		l.Scope = cloudconfig.Scope{Domain: ref{Name: scope.Domain.String()}}
	default:
		domain := cmp.Or(get("project_domain_id"), get("project_domain_name"), l.User.Domain.Name)
		l.Scope = cloudconfig.Scope{Project: ref{Name: cmp.Or(get("project_name"), "osc:project")}, ProjectDomain: ref{Name: domain}}
	}
	return l
}

// authKeys returns a login as the keys under "auth".
func authKeys(l front.Login, address, password string) environ.Vars {
	keys := environ.Vars{"auth_url": address, "password": password}
	for key, value := range map[string]string{
		"username": l.User.Name, "user_id": l.User.ID, "user_domain_name": l.User.Domain.Name, "user_domain_id": l.User.Domain.ID,
		"project_name": l.Scope.Project.Name, "project_id": l.Scope.Project.ID,
		"project_domain_name": l.Scope.ProjectDomain.Name, "project_domain_id": l.Scope.ProjectDomain.ID,
		"domain_name": l.Scope.Domain.Name, "domain_id": l.Scope.Domain.ID, "trust_id": l.Scope.TrustID,
	} {
		keys.Set(key, value)
	}
	if l.Scope.System {
		keys["system_scope"] = "all"
	}
	return keys
}

// yieldScope rewrites an entry so that any project or domain which openstacksdk is asked for wins, in every version.
// It prefers each other spelling to tenant_name, and any usual one to a spelling with both "_" and "-".
// Any other scope is left out, and the front then chooses the cloud's own.
func yieldScope(keys environ.Vars, omitsProject bool) {
	project, projectDomain, userDomain := keys["project_name"], keys["project_domain_name"], keys["user_domain_name"]
	for _, key := range []string{"project_name", "project_id", "project_domain_name", "user_domain_name", "domain_name", "domain_id", "system_scope", "trust_id"} {
		delete(keys, key)
	}
	keys.Set("user_domain-name", userDomain)
	keys.Set("project_domain-name", cmp.Or(projectDomain, userDomain))
	if projectDomain != "" && !omitsProject {
		keys.Set("tenant_name", project)
	}
}

// loginVars returns a login as variables.
func loginVars(l front.Login, address, password string) environ.Vars {
	v := environ.Vars{"OS_AUTH_TYPE": "v3password"}
	for key, value := range authKeys(l, address, password) {
		v["OS_"+strings.ToUpper(key)] = value
	}
	// The rest is for gophercloud's AuthOptionsFromEnv. It has its own name for
	// the user's id, and takes one domain for both the user and the project.
	if l.User.ID != "" {
		v["OS_USERID"] = l.User.ID
		delete(v, "OS_DOMAIN_ID")
		return v
	}
	v["OS_DOMAIN_NAME"] = cmp.Or(l.Scope.ProjectDomain.Name, l.Scope.Domain.Name)
	v["OS_PROJECT_DOMAIN_NAME"] = cmp.Or(l.Scope.ProjectDomain.Name, l.User.Domain.Name)
	return v
}
