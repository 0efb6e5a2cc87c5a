package handoff

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/front"
)

// addClouds serves every cloud but the selected one. One that is broken is left out.
func (h *Handoff) addClouds(ctx context.Context) {
	for _, name := range h.Config.Names() {
		if h.file.Clouds[name] != nil {
			continue
		}
		sel := cloudconfig.Selection{Name: name, Profiles: h.Selection.Profiles}
		if h.NoCache {
			sel.Overrides = []cloudconfig.Setting{{Key: "cache.auth", Value: "false"}}
		}
		cloud, err := h.resolve(ctx, sel)
		var served *front.Cloud
		if err == nil {
			served, err = h.open(cloud)
		}
		if err != nil {
			h.tracef("cloud %s is left out: %v", name, err)
			continue
		}
		h.add(ctx, served, sel)
	}
}

// resolve gives up soon on a profile that must be fetched, since no tool may want it.
func (h *Handoff) resolve(ctx context.Context, sel cloudconfig.Selection) (*cloudconfig.Cloud, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), profileLimit)
	defer cancel()
	return h.Config.Cloud(ctx, sel)
}

// open prepares a cloud that logs in when a tool first asks.
func (h *Handoff) open(cloud *cloudconfig.Cloud) (*front.Cloud, error) {
	session, err := h.Open(cloud)
	if err != nil {
		return nil, err
	}
	return &front.Cloud{Session: session, Told: loginAsConfigured(cloud, h.Selected != nil), Conflict: h.conflict(cloud)}, nil
}

// add serves a cloud, and writes its entry with each of its regions.
func (h *Handoff) add(ctx context.Context, served *front.Cloud, sel cloudconfig.Selection) {
	cloud := served.Session.Cloud()
	h.addFront(served)
	regions := []regionEntry{{cloud.Region, h.entryOf(served, cloud)}}
	for _, name := range cloud.Regions {
		if name == cloud.Region {
			continue
		}
		inRegion := sel
		inRegion.Overrides = append(slices.Clip(sel.Overrides), cloudconfig.Setting{Key: "region_name", Value: name})
		if e, err := h.regionEntry(ctx, served, inRegion); err != nil {
			h.tracef("region %s of cloud %s is left out: %v", name, cloud.Name, err)
		} else {
			regions = append(regions, regionEntry{name, e})
		}
	}
	e := regions[0].Values
	if len(cloud.Regions) > 0 {
		e = withRegions(regions)
	}
	if cloud.Region != "" {
		e.Settings["region_name"] = text(cloud.Region)
	}
	h.file.Clouds[cloud.Name] = e
}

// addFront serves a cloud in its default region, also to an osc that runs under this one.
func (h *Handoff) addFront(served *front.Cloud) {
	h.serve(served)
	if cloud := served.Session.Cloud(); h.onlyFrontCanLogIn(cloud) {
		h.file.Generated.Fronts[cloud.Name], h.file.Generated.Password = h.front.Address(served), h.front.Password
	}
}

// regionEntry shares the cloud's place at the front, unless the region has a login of its own.
func (h *Handoff) regionEntry(ctx context.Context, served *front.Cloud, sel cloudconfig.Selection) (*entry, error) {
	cloud, err := h.resolve(ctx, sel)
	switch {
	case err != nil:
		return nil, err
	case h.sameLogin(cloud, served.Session.Cloud()):
		return h.entryOf(served, cloud), nil
	case h.Confined:
		return nil, errors.New("it has a login of its own")
	}
	own, err := h.open(cloud)
	if err != nil {
		return nil, err
	}
	h.serve(own)
	return h.entryOf(own, cloud), nil
}

func (h *Handoff) sameLogin(a, b *cloudconfig.Cloud) bool {
	for key := range h.Keys {
		if key != "region_name" && key != "interface" && a.Setting(key).Value != b.Setting(key).Value {
			return false
		}
	}
	return a.AuthURL == b.AuthURL
}

func (h *Handoff) serve(served *front.Cloud) {
	cloud := served.Session.Cloud()
	served.LoginCommand = h.LoginCommand(cloud)
	for _, key := range []string{"password", "token"} {
		if inSecureAuth(cloud, key) {
			served.Secrets = append(served.Secrets, cloud.Setting(key).Value)
		}
	}
	h.served = append(h.served, served)
}

// inSecureAuth reports whether gophercloud would lay a key from secure.yaml over our entry.
func inSecureAuth(cloud *cloudconfig.Cloud, key string) bool {
	return slices.ContainsFunc(cloud.Written(), func(w cloudconfig.Written) bool { return w.Key == key && w.InAuth && w.Secure })
}

// onlyFrontCanLogIn reports whether an osc under this one would lack the token, or a secret to get it with.
func (h *Handoff) onlyFrontCanLogIn(cloud *cloudconfig.Cloud) bool {
	outer, _ := cloud.Front()
	return cloud.Cache.Disabled || h.HasHelper || outer != "" || slices.ContainsFunc(cloud.Settings(), func(s cloudconfig.Setting) bool {
		return h.Keys[s.Key] && strings.HasPrefix(s.Source, "OS_")
	})
}

func (h *Handoff) entryOf(served *front.Cloud, cloud *cloudconfig.Cloud) *entry {
	e := &entry{Auth: authKeys(served.Told, h.front.Address(served), h.front.Password), Settings: h.settingsOf(cloud)}
	e.Settings["auth_type"], e.Settings["identity_api_version"] = text("v3password"), text("3")
	if domain := cloud.Setting("project_domain_name").Value; domain != "" && served.Told.Scope.ProjectDomain == (ref{}) {
		e.Auth["project_domain_name"] = domain // for a tool that asks for another project
	}
	if h.Selected != nil && !h.Confined {
		e.Settings["user_domain_id"] = text(h.front.Key(served)) // only Python reads it here: see findCloud in package front
	}
	if inSecureAuth(cloud, "auth_url") && !inSecureAuth(cloud, "password") && !inSecureAuth(cloud, "token") {
		h.stopGophercloud(e, served, cloud)
	}
	return e
}

// stopGophercloud is for a cloud whose address gophercloud takes from secure.yaml. It would send the
// front's password to the real Keystone. So the entry has both a user name and an id, which
// gophercloud refuses to send. Python uses the id.
func (h *Handoff) stopGophercloud(e *entry, served *front.Cloud, cloud *cloudconfig.Cloud) {
	key := h.front.Key(served)
	e.Auth["user_id"], e.Auth["username"] = key, cmp.Or(e.Auth["username"], "osc")
	say := h.tracef
	if h.tool.usesGophercloud {
		say = h.warnf
	}
	say("Terraform and Packer cannot name cloud %s: they prefer the auth_url at %s to osc's; move it to clouds.yaml", cloud.Name, cloud.Setting("auth_url").Source)
}

// conflict names a setting of the selected cloud that its variables would force on another.
func (h *Handoff) conflict(other *cloudconfig.Cloud) string {
	if h.Selected == nil {
		return ""
	}
	switch selected := h.Selected.Session.Cloud(); {
	case selected.Region != "" && selected.Region != other.Region:
		return "region"
	case selected.Interface != "public" && selected.Interface != other.Interface:
		return "interface"
	case selected.TLS.Insecure && !other.TLS.Insecure, selected.TLS.Cert != "" && selected.TLS.Cert != other.TLS.Cert:
		return "TLS settings"
	}
	return ""
}
