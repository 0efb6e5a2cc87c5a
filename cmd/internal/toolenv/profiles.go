package toolenv

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/handoff"
)

// A profile that is named by URL is fetched in the background, since no tool may want it.
// Until it has come, its cloud is resolved with this one.
const emptyProfile = `{"profile": {"auth": {"auth_url": "https://profile.invalid"}}}`

// A profileLookup is the store of profiles for resolving one cloud.
type profileLookup struct {
	server *Server
	// disk is nil unless the cloud's cache is known to be on.
	disk      cloudconfig.ProfileStore
	isOffline bool
	missing   string
}

// HonoursCachePolicy has package cloudconfig use the store even where the cache is off.
func (*profileLookup) HonoursCachePolicy() {}

func (l *profileLookup) Recall(address string) []byte {
	if data, ok := l.server.fetched.Load(address); ok {
		return data.([]byte)
	}
	if l.disk != nil {
		if data := l.disk.Recall(address); data != nil {
			return data
		}
	}
	if l.missing = address; l.isOffline {
		return []byte(emptyProfile)
	}
	return nil
}

func (l *profileLookup) Remember(address string, data []byte) {
	if l.server.fetched.Store(address, data); l.disk != nil {
		l.disk.Remember(address, data)
	}
	l.server.republish()
}

func (s *Server) lookupFor(cloud *cloudconfig.Cloud, isOffline bool) *profileLookup {
	l := &profileLookup{server: s, isOffline: isOffline}
	if cloud != nil && !cloud.Cache.Disabled {
		l.disk = s.Profiles
	}
	return l
}

// resolveOffline also returns the address of the cloud's profile, if that has not been fetched.
func (s *Server) resolveOffline(config *cloudconfig.Config, sel cloudconfig.Selection) (cloud *cloudconfig.Cloud, missing string, err error) {
	for range 2 { // the first round shows whether the cache is on
		lookup := s.lookupFor(cloud, true)
		sel.Profiles, sel.Offline = lookup, true
		if cloud, err = config.Cloud(s.ctx, sel); err != nil || lookup.missing == "" {
			return cloud, "", err
		}
		missing = lookup.missing
	}
	return cloud, missing, nil
}

// complete fetches a cloud's profile. It fails if that changes what a tool has read in the cloud's entry.
func (s *Server) complete(ctx context.Context, config *cloudconfig.Config, sel cloudconfig.Selection, partial *cloudconfig.Cloud) (*cloudconfig.Cloud, error) {
	sel.Profiles = s.lookupFor(partial, false)
	whole, err := config.Cloud(ctx, sel)
	if err != nil {
		return nil, err
	}
	if whole.Scope != partial.Scope || !slices.Equal(whole.Regions, partial.Regions) || !maps.Equal(endpointSettings(whole), endpointSettings(partial)) {
		return nil, &auth.Error{Message: fmt.Sprintf("the tool read cloud %q before its profile had been fetched; run the tool again", whole.Name)}
	}
	return whole, nil
}

func endpointSettings(cloud *cloudconfig.Cloud) map[string]string {
	vars := handoff.Connection(cloud)
	maps.DeleteFunc(vars, func(name, _ string) bool { return name == "OS_AUTH_URL" || strings.HasSuffix(name, "_API_VERSION") })
	return vars
}
