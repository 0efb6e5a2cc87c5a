package target

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
)

// A place's name is its cloud's, a slash, and one of these:
//
//	PROJECT          in the domain where the cloud looks for projects
//	PROJECT@DOMAIN   in another
//	ID or TEXT:ID    a project's id
//	domain:DOMAIN
//	system:all
//
// A project's name may hold any character, so the text is first taken for one. It has
// another meaning only if the user has no project of that name.

const domainPrefix, systemName = "domain:", "system:all"

// ProjectText returns what stands for the project in the name or the argument, if the cloud has taken that for its name.
func (t Target) ProjectText(cloud *cloudconfig.Cloud) string {
	text := cmp.Or(t.in.argument.Project, strings.TrimPrefix(t.NameWithProject(), cloud.Name+"/"))
	if t.in.flags.FirstAboutScope() != "" || cloud.Scope.Project != (cloudconfig.Ref{Name: text}) {
		return ""
	}
	return text
}

// OtherMeaning returns the scope that a text stands for among a user's projects, or nil if it can only be a project's name.
func OtherMeaning(text string, projects []auth.Project) *cloudconfig.Scope {
	var meanings []cloudconfig.Scope
	for _, p := range projects {
		domain, hasDomain := strings.CutPrefix(text, p.Name+"@")
		switch {
		case text == p.Name:
			return nil
		case text == p.ID, strings.HasSuffix(text, ":"+p.ID):
			meanings = append(meanings, cloudconfig.Scope{Project: cloudconfig.Ref{ID: p.ID}})
		case hasDomain && domain != "":
			meanings = append(meanings, cloudconfig.Scope{Project: cloudconfig.Ref{Name: p.Name}, ProjectDomain: domainIn(domain, projects)})
		}
	}
	if domain, ok := strings.CutPrefix(text, domainPrefix); ok && domain != "" {
		meanings = append(meanings, cloudconfig.Scope{Domain: domainIn(domain, projects)})
	} else if text == systemName {
		meanings = append(meanings, cloudconfig.Scope{System: true})
	}
	if meanings = slices.Compact(meanings); len(meanings) != 1 {
		return nil
	}
	return &meanings[0]
}

func domainIn(text string, projects []auth.Project) cloudconfig.Ref {
	isHex := len(text) == 32 && strings.Trim(text, "0123456789abcdef") == ""
	if isHex || slices.ContainsFunc(projects, func(p auth.Project) bool { return p.DomainID == text }) {
		return cloudconfig.Ref{ID: text}
	}
	return cloudconfig.Ref{Name: text}
}

// InAnyDomain returns the user's only project of a name, if the argument allows that. Otherwise it returns nil.
func (t Target) InAnyDomain(name string, projects []auth.Project) *cloudconfig.Scope {
	named := slices.DeleteFunc(slices.Clone(projects), func(p auth.Project) bool { return p.Name != name })
	if !t.in.argument.AnyDomain || len(named) != 1 {
		return nil
	}
	return &cloudconfig.Scope{Project: cloudconfig.Ref{ID: named[0].ID}}
}

// A Namer gives names to the scopes of one cloud.
type Namer struct {
	cloud string
	// home is the domain where the cloud looks for a project's name. It is zero if that is unknown.
	home cloudconfig.Ref
}

// NamerFor returns the namer of a cloud. Flags have no say in it, so that a name holds without them.
func NamerFor(ctx context.Context, config *cloudconfig.Config, cloud *cloudconfig.Cloud) Namer {
	n := Namer{cloud: cloud.Name}
	if plain, err := Configured(ctx, config, cloud.Name, cloudconfig.Setting{Key: "project_name", Value: "any"}); err == nil && !plain.FromEnv {
		n.home = plain.Scope.ProjectDomain
	}
	return n
}

// Project returns what stands for a project after the slash.
func (n Namer) Project(p auth.Owned) string {
	if (&auth.Token{Project: p}).Has(cloudconfig.Scope{Project: cloudconfig.Ref{Name: p.Name}, ProjectDomain: n.home}) {
		return p.Name
	}
	return p.Name + "@" + p.Domain.String()
}

// Scope returns what stands for a token's scope after the slash.
func (n Namer) Scope(t *auth.Token) string {
	switch {
	case t.CredentialID != "": // it has only the one
		return t.Project.Name
	case t.Project.ID != "":
		n.home = cmp.Or(n.home, t.User.Domain)
		return n.Project(t.Project)
	case t.Domain.ID != "":
		return domainPrefix + t.Domain.String()
	case t.System:
		return systemName
	}
	return t.Scope().String()
}

// ByID is like Scope, for where a name would be taken for something else.
func ByID(t *auth.Token) string {
	switch {
	case t.Project.ID != "":
		return t.Project.ID
	case t.Domain.ID != "":
		return domainPrefix + t.Domain.ID
	}
	return systemName
}

// ForPrompt returns the whole name, with nothing that a shell's prompt would expand. scope is from Scope or ByID.
func (n Namer) ForPrompt(scope string, t *auth.Token) string {
	switch safe := environ.PromptSafe(scope); {
	case safe == scope:
	case t.Project.ID != "": // the changed name may be another project's
		scope = safe + ":" + t.Project.ID
	default:
		scope = ByID(t)
	}
	return environ.PromptSafe(n.cloud + "/" + scope)
}
