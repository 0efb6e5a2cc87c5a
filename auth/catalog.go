package auth

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/gophercloud/gophercloud/v2"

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

// Endpoint finds a service by type, alias or name: in the cloud's
// <service>_endpoint_override, else in the token's catalog for the cloud's
// region and interface.
func (s *Session) Endpoint(t *Token, service string) (Endpoint, error) {
	catalog := t.Endpoints()
	types := serviceTypes(service, catalog)
	for _, name := range types {
		if address := s.configured(cloudconfig.CanonicalKey(name) + "_endpoint_override"); address != "" {
			return Endpoint{Type: name, URL: strings.ReplaceAll(address, "%(project_id)s", t.Project.ID)}, nil
		}
	}
	var elsewhere []string
	for _, name := range types {
		for _, e := range catalog {
			if e.Type != name {
				continue
			}
			if e.Interface == s.cloud.Interface && (s.cloud.Region == "" || e.Region == s.cloud.Region || e.Region == "") {
				return e, nil
			}
			elsewhere = append(elsewhere, e.Region+"/"+e.Interface)
		}
	}
	switch {
	case len(elsewhere) > 0:
		return Endpoint{}, &cloudconfig.Error{
			Message: fmt.Sprintf("%s has no %s endpoint in %s", service, s.cloud.Interface, cmp.Or(s.cloud.Region, "any region")),
			Hint:    "the catalog has " + strings.Join(elsewhere, ", "),
		}
	case service == "identity":
		return Endpoint{Type: service, URL: s.cloud.AuthURL}, nil
	case len(catalog) == 0:
		return Endpoint{}, &cloudconfig.Error{Message: "the token has no catalog to find " + service + " in", Hint: "choose a project"}
	}
	unknown := &cloudconfig.ChoiceError{What: "service", Given: service}
	for _, e := range catalog {
		unknown.Choices = append(unknown.Choices, e.Type)
	}
	unknown.Choices = slices.Compact(unknown.Choices)
	return Endpoint{}, unknown
}

// serviceTypes returns the catalog types that a service may have, the best first.
func serviceTypes(service string, catalog []Endpoint) []string {
	opts := gophercloud.EndpointOpts{Type: strings.ReplaceAll(service, "_", "-")}
	opts.ApplyDefaults(service)
	slices.Sort(opts.Aliases)
	slices.Reverse(opts.Aliases) // volumev3 before volumev2
	types := append([]string{service}, opts.Types()...)
	if i := slices.IndexFunc(catalog, func(e Endpoint) bool { return e.Name == service }); i >= 0 {
		types = append(types, catalog[i].Type)
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(types, func(name string) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
}
