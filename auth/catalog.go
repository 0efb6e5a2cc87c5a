package auth

import (
	"cmp"
	"encoding/json"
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

// Endpoints returns the token's catalog. An unscoped token has none.
func (t *Token) Endpoints() []Endpoint {
	var parsed struct {
		Token struct {
			Catalog []struct {
				Type, Name string
				Endpoints  []struct {
					Region, Interface, URL string
					RegionID               string `json:"region_id"`
				}
			}
		}
	}
	_ = json.Unmarshal(t.body, &parsed) // what is well formed is still filled in
	var endpoints []Endpoint
	for _, service := range parsed.Token.Catalog {
		for _, e := range service.Endpoints {
			endpoints = append(endpoints, Endpoint{service.Type, service.Name, cmp.Or(e.RegionID, e.Region), e.Interface, e.URL})
		}
	}
	return endpoints
}

// Endpoint finds a service by type, alias or name, as openstacksdk does: see
// [cloudconfig.Cloud.Service] for the settings that count.
func (s *Session) Endpoint(t *Token, service string) (Endpoint, error) {
	catalog := t.Endpoints()
	wanted := s.cloud.Service(service)
	isType := slices.ContainsFunc(catalog, func(e Endpoint) bool { return slices.Contains(wanted.Types, e.Type) })
	if i := slices.IndexFunc(catalog, func(e Endpoint) bool { return e.Name == service }); i >= 0 && !isType && wanted.Override == "" {
		wanted = s.cloud.Service(catalog[i].Type)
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
		return Endpoint{Type: service, URL: s.cloud.AuthURL}, nil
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
