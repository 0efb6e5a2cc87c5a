package handoff

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/front"
)

// addSelected serves the selected cloud, and returns its variables.
//
// OS_CLOUD is not among them. With it, Terraform would ignore the project in a
// provider's block, and `openstack` the one in its flags.
func (h *Handoff) addSelected(ctx context.Context, byID bool) Vars {
	served, t := h.Selected, h.Selected.Token
	cloud := served.Session.Cloud()
	served.Told = loginByName(t)
	if byID {
		served.Told = loginByID(t)
	}
	if cloud.Name == "envvars" { // openstacksdk's name for the variables' cloud, which it refuses in a file
		h.addFront(served)
	} else {
		h.add(ctx, served, h.Selection)
	}
	settings := h.settingsOf(cloud)
	v := settings.vars(h.Keys)
	maps.Copy(v, Connection(cloud))
	for key := range tlsFiles(cloud.TLS) {
		v.set("OS_"+strings.ToUpper(key), settings[key].Value)
	}
	maps.Copy(v, loginVars(served.Told, h.front.Address(served), h.front.Password))
	v["OSC_SESSION"] = promptSafe(cloud.Name) + "/" + promptSafe(scopeName(t))
	if list := settings["interface"]; !byID && (list == nil || len(list.Content) > 0) {
		delete(v, "OS_INTERFACE") // `openstack` would prefer it to a list, or to another cloud's
	}
	h.addServiceVars(v, served.Session, t)
	h.addUnnamed(served, settings)
	return v
}

// addServiceVars applies a service's own settings for a tool that reads only variables.
func (h *Handoff) addServiceVars(v Vars, session *auth.Session, t *auth.Token) {
	if h.tool.service == "" {
		return
	}
	service := session.Cloud().Service(h.tool.service)
	v.set("OS_REGION_NAME", service.Region)
	v["OS_ENDPOINT_TYPE"] = service.Interfaces[0]
	if endpoint, err := session.Endpoint(t, h.tool.service); err == nil && service.Override != "" {
		v[h.tool.endpointVar] = endpoint.URL
	} else if err == nil {
		v.set("OS_ENDPOINT_TYPE", endpoint.Interface)
	}
}

// addUnnamed writes the settings that `openstack` takes from no variable, such
// as verify, to the cloud with an empty name, which it reads when none is named.
// The login stands outside "auth", so that flags win over it.
func (h *Handoff) addUnnamed(served *front.Cloud, s settings) {
	needed := slices.ContainsFunc(slices.Collect(maps.Keys(s)), func(key string) bool {
		return !slices.Contains([]string{"cacert", "cert", "key", "interface"}, key) || len(s[key].Content) > 0
	})
	if !needed {
		return
	}
	for key, value := range authKeys(served.Told, h.front.Address(served), h.front.Password) {
		s[key] = text(value)
	}
	s["auth_type"] = text("v3password")
	h.file.Clouds[""] = &entry{Settings: s}
}
