package cloudconfig

import (
	"cmp"
	"slices"
	"strings"
)

// A Service is what a cloud's settings say of where to find one service.
type Service struct {
	// Types are the types that the catalog may list it under, the best first.
	Types []string
	// Name and Region narrow the search of the catalog, unless they are empty.
	Name, Region string
	// Interfaces are in order of preference.
	Interfaces []string
	// Override is used instead of the catalog, unless it is empty.
	Override string
	// Microversion is the API version to ask for by default, or empty.
	Microversion string
}

// serviceTypes lists the official service types. Each is followed by its
// aliases, in the order that the service-types authority gives them.
const serviceTypes = `accelerator admin-logic,registration alarm,alarming application-catalog
	application-container,container application-deployment,application_deployment backup baremetal,bare-metal
	baremetal-introspection block-storage,volumev3,volumev2,volume,block-store clustering,resource-cluster,cluster compute
	container-infrastructure-management,container-infrastructure,container-infra data-processing database dns event,events
	identity image instance-ha,ha key-manager load-balancer message,messaging meter,metering,telemetry metric monitoring
	monitoring-logging,monitoring-log-api multi-region-network-automation,tricircle network nfv-orchestration object-store
	operator-policy,policy orchestration placement rating reservation resource-optimization,infra-optim
	root-cause-analysis,rca shared-file-system,sharev2,share workflow,workflowv2`

// typesOf returns a service's official type and its aliases, or nil if it is unknown.
func typesOf(name string) []string {
	for group := range strings.FieldsSeq(serviceTypes) {
		types := strings.Split(group, ",")
		if slices.ContainsFunc(types, func(t string) bool { return snakeCase(t) == snakeCase(name) }) {
			return types
		}
	}
	return nil
}

// IsServiceKey reports whether a canonical key sets something for one service,
// as object_store_region_name does.
func IsServiceKey(key string) bool {
	if strings.HasSuffix(key, "_endpoint_override") || strings.HasSuffix(key, "_api_version") {
		return true
	}
	for _, suffix := range []string{"_endpoint", "_region_name", "_interface", "_endpoint_type", "_default_microversion", "_service_type", "_service_name"} {
		if service, ok := strings.CutSuffix(key, suffix); ok && typesOf(service) != nil {
			return true
		}
	}
	return false
}

// Service returns the settings for a service type or alias. As in openstacksdk,
// the service's own keys win over the cloud's region and interface.
func (c *Cloud) Service(serviceType string) Service {
	types := typesOf(serviceType)
	if types == nil {
		types = slices.Compact([]string{serviceType, strings.ReplaceAll(serviceType, "_", "-")})
	}
	// A type that was asked for by its own name comes before its aliases.
	if i := slices.Index(types, serviceType); i > 0 {
		types = slices.Insert(slices.Delete(types, i, i+1), 0, serviceType)
	}
	get := func(suffix string) string {
		for _, t := range types {
			if key := snakeCase(t) + suffix; c.settings[key].Value != "" && IsServiceKey(key) {
				return c.settings[key].Value
			}
		}
		return ""
	}
	s := Service{
		Types: types, Name: get("_service_name"), Region: cmp.Or(get("_region_name"), c.Region),
		Interfaces:   interfacesIn(cmp.Or(get("_endpoint_type"), get("_interface"), c.interfaces())),
		Override:     strings.ReplaceAll(cmp.Or(get("_endpoint_override"), get("_endpoint")), regionPlaceholder, c.Region),
		Microversion: get("_default_microversion"),
	}
	if own := get("_service_type"); own != "" {
		s.Types = []string{own}
	}
	return s
}

// interfaces returns the configured list, unless a caller has set Interface to another.
func (c *Cloud) interfaces() string {
	if list := c.settings["interface"].Value; interfacesIn(list)[0] == c.Interface {
		return list
	}
	return c.Interface
}

// interfacesIn reads a list such as "internalURL,public".
func interfacesIn(list string) []string {
	names := strings.Split(cmp.Or(list, "public"), ",")
	for i, name := range names {
		names[i] = strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), "url")
	}
	return names
}
