package auth

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// An Endpoint is one address of a service.
type Endpoint struct {
	// Type and Name are the service's.
	Type, Name        string
	Region, Interface string
	URL               string
}

func findEndpoint(cloud *cloudconfig.Cloud, t *Token, service string) (Endpoint, error) {
	catalog := t.Endpoints()
	wanted := cloud.Service(service)
	isType := slices.ContainsFunc(catalog, func(e Endpoint) bool { return slices.Contains(wanted.Types, e.Type) })
	if i := slices.IndexFunc(catalog, func(e Endpoint) bool { return e.Name == service }); i >= 0 && !isType && wanted.Override == "" {
		wanted = cloud.Service(catalog[i].Type)
		wanted.Name = service
	}
	if wanted.Override != "" {
		return Endpoint{Type: wanted.Types[0], URL: strings.ReplaceAll(wanted.Override, "%(project_id)s", t.Project.ID)}, nil
	}
	found, elsewhere := search(catalog, wanted)
	switch {
	case found != nil:
		return *found, nil
	case len(elsewhere) > 0:
		return Endpoint{}, &cloudconfig.Error{
			Message: fmt.Sprintf("%s has no %s endpoint in %s", service, strings.Join(wanted.Interfaces, " or "), cmp.Or(wanted.Region, "any region")),
			Hint:    "the catalog has " + strings.Join(elsewhere, ", "),
		}
	case service == "identity":
		return Endpoint{Type: service, URL: cloud.AuthURL}, nil
	case len(catalog) == 0:
		return Endpoint{}, &cloudconfig.Error{Message: "the token has no catalog to find " + service + " in", Hint: "choose a project"}
	case isType:
		return Endpoint{}, &cloudconfig.Error{Message: fmt.Sprintf("the catalog has no %s service that is named %q", service, wanted.Name)}
	}
	unknown := &cloudconfig.ChoiceError{What: "service", Given: service}
	for _, e := range catalog {
		unknown.Choices = append(unknown.Choices, e.Type)
	}
	unknown.Choices = slices.Compact(unknown.Choices)
	return Endpoint{}, unknown
}

// search returns the best endpoint of a service, or else where the service is instead.
func search(catalog []Endpoint, wanted cloudconfig.Service) (found *Endpoint, elsewhere []string) {
	for _, serviceType := range wanted.Types {
		listed := slices.DeleteFunc(slices.Clone(catalog), func(e Endpoint) bool {
			return e.Type != serviceType || wanted.Name != "" && e.Name != "" && e.Name != wanted.Name
		})
		for _, kind := range wanted.Interfaces {
			// An endpoint with no region, or with "*", serves in any.
			for _, region := range []string{wanted.Region, "*", ""} {
				i := slices.IndexFunc(listed, func(e Endpoint) bool { return e.Interface == kind && (wanted.Region == "" || e.Region == region) })
				if i >= 0 {
					return &listed[i], nil
				}
			}
		}
		for _, e := range listed {
			elsewhere = append(elsewhere, e.Region+"/"+e.Interface)
		}
	}
	return nil, elsewhere
}
