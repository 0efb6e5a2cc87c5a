package handoff

import (
	"maps"
	"strings"

	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
)

// addSelected serves the selected cloud, and sets the variables of the mode's shape.
func (m *maker) addSelected() {
	s, shape := m.Selected, m.Mode.shape
	route := m.route(s.Cloud, s.Config)
	route.IsSelected, route.IsInVariables = s.Token != nil, shape != CloudShape
	switch {
	case s.Token == nil && route.IsInVariables:
		route.Given = loginForVariables(s.Cloud)
	case s.Token == nil:
	case m.Mode.ByID():
		route.Given = loginByID(s.Token)
	case route.IsInVariables:
		route.Given = withDomainForScope(loginByName(s.Token), s.Token)
	default:
		route.Given = loginByName(s.Token)
	}
	if route.IsInVariables {
		m.addVariables(route)
	}
	if m.Mode.skipsHook {
		m.Warnings = append(m.Warnings, "Python with -E, -I or -S gets an openrc's variables, which override the project in `auth` and `connect_as`; choose with --env")
	}
	c := s.Cloud
	if c.Name == "envvars" { // openstacksdk's name for the variables' cloud, which it refuses in a file
		c.Name = "osc-envvars"
	}
	if shape == OpenrcShape && c.Name != s.Name {
		m.serve(c, route)
		return
	}
	m.add(c, route)
	if s.Alias != "" && shape != OpenrcShape && !m.Mode.listsClouds {
		c.Name, route.Key = s.Alias, m.Front.Key(s.Alias, s.Config)
		m.Routes = append(m.Routes, route)
		m.File.Clouds[c.Name] = m.entryWithRegions(c, route, m.Mode.hasScopeFlags)
	}
	if m.Mode.isForPython {
		m.Python = &Python{Cloud: c.Name, entry: m.entryForPython(c, route)}
	} else if shape == CloudShape {
		m.Vars[environ.Cloud] = c.Name
		m.Vars.Set(environ.Alias, s.Alias)
	}
}

// entryForPython has a login that gives way to any part of one in a call.
func (m *maker) entryForPython(c Cloud, route front.Route) *entry {
	route.Given = loginByName(m.Selected.Token)
	e := m.entryWithRegions(c, route, true)
	e.moveOutOfAuth("auth_url", "username", "password") // there they would win over connect(username=...)
	if m.Mode.ByID() {
		e.moveOutOfAuth("user_domain-name") // there it would break a login by token, which the ids allow
	}
	return e
}

func (m *maker) addVariables(route front.Route) {
	config := m.Selected.Config
	settings := m.settingsOf(config)
	maps.Copy(m.Vars, settings.vars(m.Keys))
	maps.Copy(m.Vars, Connection(config))
	for key := range tlsFiles(config.TLS) {
		m.Vars.Set("OS_"+strings.ToUpper(key), settings[key].Value)
	}
	maps.Copy(m.Vars, loginVars(route.Given, m.Front.URL(route.Key), m.Front.Password))
	if m.Mode.refusesDomain && route.Given.Scope.Project != (ref{}) {
		delete(m.Vars, "OS_DOMAIN_NAME")
	}
	if list := settings["interface"]; !m.Mode.ByID() && (list == nil || len(list.Content) > 0) {
		delete(m.Vars, "OS_INTERFACE") // `openstack` would prefer it to a list, or to another cloud's
	}
	m.addServiceVars()
	m.variables = &front.Variables{Cloud: m.Selected.Name, Login: route.Given}
	m.variables.Login.Scope.ProjectDomain.Name = m.Vars["OS_PROJECT_DOMAIN_NAME"]
	m.addUnnamed(route, settings)
}

// addServiceVars applies a service's own settings for a tool that reads only variables.
func (m *maker) addServiceVars() {
	if m.Mode.service == "" {
		return
	}
	service, endpoint := m.Selected.Config.Service(m.Mode.service), m.Selected.Endpoint
	m.Vars.Set("OS_REGION_NAME", service.Region)
	m.Vars["OS_ENDPOINT_TYPE"] = service.Interfaces[0]
	if service.Override != "" {
		m.Vars.Set(m.Mode.endpointVar, endpoint.URL)
	} else {
		m.Vars.Set("OS_ENDPOINT_TYPE", endpoint.Interface)
	}
}

// addUnnamed is for `openstack` in a script. It takes some settings, such as verify, from no
// variable, but it reads the cloud with an empty name when none is named.
// The login stands outside "auth", so that flags win over it.
func (m *maker) addUnnamed(route front.Route, s settings) {
	rest := maps.Clone(s)
	for _, key := range []string{"cacert", "cert", "key", "interface"} {
		if s[key] != nil && len(s[key].Content) == 0 {
			delete(rest, key)
		}
	}
	if len(rest) == 0 {
		return
	}
	for key, value := range authKeys(route.Given, m.Front.URL(route.Key), m.Front.Password) {
		s[key] = text(value)
	}
	s["auth_type"] = text("v3password")
	m.File.Clouds[""] = &entry{Settings: s}
}
