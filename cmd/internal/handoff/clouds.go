package handoff

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/front"
)

// route prepares one for a cloud that logs in when a tool first asks.
func (m *maker) route(c Cloud, config *cloudconfig.Cloud) front.Route {
	r := front.Route{Key: m.Front.Key(c.Name, config), Cloud: config, Given: loginAsConfigured(config, m.variables != nil || m.Mode.hasScopeFlags)}
	if c.Choice != nil { // by name, so that a tool's own project can win; the front goes by the id
		p := c.Choice.Place
		r.Given.Scope = scopeByName(p)
		r.Key = m.Front.Key(c.Name+"\x00"+p.ProjectID+p.DomainID+p.SystemScope, config)
	}
	if c.Complete != nil { // a tool that comes this way has read an entry that may be incomplete
		r.Key, r.Complete = m.Front.Key(r.Key+"\x00partial", config), c.Complete
	}
	for _, key := range []string{"password", "token"} {
		if inSecureAuth(config, key) {
			r.Secrets = append(r.Secrets, config.Setting(key).Value)
		}
	}
	if m.variables != nil && c.Name != m.Selected.Name && c.Name != m.Selected.Alias {
		r.Beside = &front.Variables{Cloud: m.variables.Cloud, Login: m.variables.Login, Conflict: m.conflict(config)}
	}
	return r
}

// add serves a cloud, and writes its entry.
func (m *maker) add(c Cloud, route front.Route) {
	m.serve(c, route)
	m.File.Clouds[c.Name] = m.entryWithRegions(c, route, m.Mode.hasScopeFlags)
}

// entryWithRegions also serves the regions that have a login of their own.
func (m *maker) entryWithRegions(c Cloud, route front.Route, yieldsScope bool) *entry {
	regions := []regionEntry{{c.Config.Region, m.entryOf(c, route, c.Config, yieldsScope)}}
	for _, config := range c.OtherRegions {
		inRegion := route
		if !m.sameLogin(config, c.Config) {
			if m.Mode.Reach != EveryCloud || c.Complete != nil {
				m.notef("region %s of cloud %s is left out: it has a login of its own", config.Region, c.Name)
				continue
			}
			inRegion = m.route(c, config)
			m.Routes = append(m.Routes, inRegion)
		}
		regions = append(regions, regionEntry{config.Region, m.entryOf(c, inRegion, config, yieldsScope)})
	}
	e := regions[0].Values
	if len(c.Config.Regions) > 0 {
		e = withRegions(regions)
	}
	if c.Config.Region != "" {
		e.Settings["region_name"] = text(c.Config.Region)
	}
	return e
}

// serve adds a cloud's route, which an osc under this one may need too.
func (m *maker) serve(c Cloud, route front.Route) {
	m.Routes = append(m.Routes, route)
	if g := &m.File.Generated; c.NeedsFront && g.Fronts[c.Config.Name] == "" {
		g.Fronts[c.Config.Name], g.Password = m.Front.URL(route.Key), m.Front.Password
	}
}

func (m *maker) sameLogin(a, b *cloudconfig.Cloud) bool {
	for key := range m.Keys {
		if key != "region_name" && key != "interface" && a.Setting(key).Value != b.Setting(key).Value {
			return false
		}
	}
	return a.AuthURL == b.AuthURL
}

// inSecureAuth reports whether a tool that reads secure.yaml would lay a key from it over our entry.
func inSecureAuth(config *cloudconfig.Cloud, key string) bool {
	return slices.ContainsFunc(config.Written(), func(w cloudconfig.Written) bool { return w.Key == key && w.InAuth && w.Secure })
}

// IsSpoiltBySecureFile reports whether Python would get another login, or none, with secure.yaml laid over the cloud's entry.
func (c Cloud) IsSpoiltBySecureFile() bool {
	return c.Config != nil && slices.ContainsFunc(c.Config.Written(), func(w cloudconfig.Written) bool {
		isHarmless := w.InAuth && slices.Contains([]string{"password", "username", "user_domain_name"}, w.Key) && w.Value.ShortTag() == "!!str"
		return w.Secure && !isHarmless
	})
}

func (m *maker) entryOf(c Cloud, route front.Route, config *cloudconfig.Cloud, yieldsScope bool) *entry {
	e := &entry{Auth: authKeys(route.Given, m.Front.URL(route.Key), m.Front.Password), Settings: m.settingsOf(config)}
	e.Settings["auth_type"], e.Settings["identity_api_version"] = text("v3password"), text("3")
	if route.Given.Scope.ProjectDomain == (ref{}) { // for a tool that asks for another project
		e.Auth.Set("project_domain_name", config.Setting("project_domain_name").Value)
	}
	if yieldsScope {
		yieldScope(e.Auth, m.Mode.omitsProject)
	}
	if route.Beside != nil {
		e.Auth["user-domain-id"] = route.Key // only Python reads this spelling; the front knows the cloud by it
	}
	if !yieldsScope && c.Name == config.Name && inSecureAuth(config, "auth_url") && !inSecureAuth(config, "password") && !inSecureAuth(config, "token") {
		m.stopGophercloud(e, route.Key, config)
	}
	return e
}

// stopGophercloud is for a cloud whose address gophercloud takes from secure.yaml. It would send the
// front's password to the real Keystone. So the entry has both a user name and an id, which
// gophercloud refuses to send. Python uses the id.
func (m *maker) stopGophercloud(e *entry, key string, config *cloudconfig.Cloud) {
	e.Auth["user_id"], e.Auth["username"] = key, cmp.Or(e.Auth["username"], "osc")
	why := fmt.Sprintf("Terraform and Packer cannot name cloud %s: they prefer the auth_url at %s to osc's; move it to clouds.yaml", config.Name, config.Setting("auth_url").Source)
	if m.Mode.usesGophercloud {
		m.Warnings = append(m.Warnings, why)
	} else {
		m.Notes = append(m.Notes, why)
	}
}

// conflict names a setting of the selected cloud that its variables would force on another.
func (m *maker) conflict(other *cloudconfig.Cloud) string {
	switch selected := m.Selected.Config; {
	case selected.Region != "" && selected.Region != other.Region:
		return "region"
	case selected.Interface != other.Interface && (selected.Interface != "public" || m.Vars["OS_INTERFACE"] != ""):
		return "interface"
	case selected.TLS.Insecure && !other.TLS.Insecure, selected.TLS.Cert != "" && selected.TLS.Cert != other.TLS.Cert:
		return "TLS settings"
	}
	return ""
}
