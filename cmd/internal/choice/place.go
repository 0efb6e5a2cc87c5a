// Package choice has what `osc use` keeps: the place that a shell has chosen, and the default.
package choice

import (
	"cmp"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// A Place is a cloud, with the scope and the region to work in. What is empty is as the cloud has it.
// The ids decide, and the names are for people and tools.
type Place struct {
	Cloud         string `json:"cloud"                    yaml:"cloud"`
	ProjectID     string `json:"project_id,omitempty"     yaml:"project_id,omitempty"`
	ProjectName   string `json:"project_name,omitempty"   yaml:"project_name,omitempty"`
	ProjectDomain string `json:"project_domain,omitempty" yaml:"project_domain,omitempty"`
	DomainID      string `json:"domain_id,omitempty"      yaml:"domain_id,omitempty"`
	DomainName    string `json:"domain_name,omitempty"    yaml:"domain_name,omitempty"`
	SystemScope   string `json:"system_scope,omitempty"   yaml:"system_scope,omitempty"`
	Region        string `json:"region_name,omitempty"    yaml:"region_name,omitempty"`
}

// A Choice is a shell's place, which its tools see as a cloud of this name.
type Choice struct {
	Name  string `json:"name" yaml:"name"`
	Place `yaml:",inline"`
}

// PlaceOf returns the place of a token.
func PlaceOf(cloud string, t *auth.Token) Place {
	p := Place{Cloud: cloud, ProjectID: t.Project.ID, ProjectName: t.Project.Name, ProjectDomain: t.Project.Domain.String(), DomainID: t.Domain.ID, DomainName: t.Domain.Name}
	if t.System {
		p.SystemScope = "all"
	}
	return p
}

// Scope returns the zero Scope if the place has the cloud's own.
func (p Place) Scope() cloudconfig.Scope {
	return cloudconfig.Scope{
		Project: cloudconfig.Ref{ID: p.ProjectID, Name: p.ProjectName}, Domain: cloudconfig.Ref{ID: p.DomainID, Name: p.DomainName}, System: p.SystemScope != "",
	}
}

// HasScope is false if the place has the cloud's own.
func (p Place) HasScope() bool { return p.Scope() != cloudconfig.Scope{} }

func (p Place) String() string {
	text := "cloud " + p.Cloud
	switch {
	case p.ProjectID != "":
		text += ", project " + p.ProjectName
	case p.DomainID != "":
		text += ", domain " + cmp.Or(p.DomainName, p.DomainID)
	case p.SystemScope != "":
		text += ", system scope"
	}
	if p.Region != "" {
		text += ", region " + p.Region
	}
	return text
}
