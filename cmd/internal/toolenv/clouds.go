package toolenv

import (
	"context"
	"fmt"
	"slices"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/handoff"
)

// maxRegions bounds a hand-off's work, since each region is resolved from the whole list.
const maxRegions = 100

// Clouds resolves every cloud, and waits for no server.
func (s *Server) Clouds(config *cloudconfig.Config) []handoff.Cloud {
	var clouds []handoff.Cloud
	for _, name := range config.Names() {
		c, err := s.Cloud(config, name, s.selection(name))
		if err != nil {
			c = s.unserved(config, name, err)
		}
		clouds = append(clouds, c)
	}
	return clouds
}

// MadeUpAddress lets a cloud that has no Keystone resolve.
func MadeUpAddress() cloudconfig.Setting {
	return cloudconfig.Setting{Key: "auth_url", Value: "https://keystone.invalid"}
}

func (s *Server) unserved(config *cloudconfig.Config, name string, why error) handoff.Cloud {
	sel := s.selection(name)
	sel.Offline, sel.Overrides = true, append(sel.Overrides, MadeUpAddress())
	cloud, _ := config.Cloud(s.ctx, sel)
	return handoff.Cloud{Name: name, Config: cloud, Unserved: why}
}

// Chosen resolves a choice to one cloud, or to none if that is gone or broken.
func (s *Server) Chosen(config *cloudconfig.Config, chosen choice.Choice) []handoff.Cloud {
	sel := s.selection(chosen.Cloud)
	sel.Overrides = append(sel.Overrides, []cloudconfig.Setting{
		{Key: "project_id", Value: chosen.ProjectID}, {Key: "domain_id", Value: chosen.DomainID},
		{Key: "system_scope", Value: chosen.SystemScope}, {Key: "region_name", Value: chosen.Region},
	}...)
	c, err := s.Cloud(config, chosen.Name, sel)
	if err != nil {
		return nil
	}
	c.Choice = &chosen
	return []handoff.Cloud{c}
}

func (s *Server) selection(name string) cloudconfig.Selection {
	sel := cloudconfig.Selection{Name: name}
	if s.NoCache {
		sel.Overrides = []cloudconfig.Setting{{Key: "cache.auth", Value: "false"}}
	}
	return sel
}

// Cloud resolves a selection, which tools will call by name. It waits for no server.
func (s *Server) Cloud(config *cloudconfig.Config, name string, sel cloudconfig.Selection) (handoff.Cloud, error) {
	cloud, missing, err := s.resolveOffline(config, sel)
	if err == nil {
		_, err = s.Front.Open(cloud) // its method may be unknown
	}
	if err != nil {
		return handoff.Cloud{}, err
	}
	c, err := s.withRegions(name, cloud, sel, func(sel cloudconfig.Selection) (*cloudconfig.Cloud, error) {
		cloud, _, err := s.resolveOffline(config, sel)
		return cloud, err
	})
	if err == nil && missing != "" {
		c.Complete = func(ctx context.Context) (*cloudconfig.Cloud, error) { return s.complete(ctx, config, sel, cloud) }
		if _, begun := s.fetching.LoadOrStore(missing, true); !begun && !s.IsLazy {
			go c.Complete(s.ctx) //nolint:errcheck // a tool that asks for the cloud tries again, and gets the error
		}
	}
	return c, err
}

func (s *Server) withRegions(name string, cloud *cloudconfig.Cloud, sel cloudconfig.Selection, resolve func(cloudconfig.Selection) (*cloudconfig.Cloud, error)) (handoff.Cloud, error) {
	c := handoff.Cloud{Name: name, Config: cloud}
	if len(cloud.Regions) > maxRegions {
		return c, &cloudconfig.Error{Message: fmt.Sprintf("cloud %s lists %d regions, and osc gives other tools %d at most", cloud.Name, len(cloud.Regions), maxRegions), Hint: "list only those that you use"}
	}
	overrides := slices.Clip(sel.Overrides)
	for _, region := range cloud.Regions {
		if region == cloud.Region {
			continue
		}
		sel.Overrides = append(overrides, cloudconfig.Setting{Key: "region_name", Value: region}) //nolint:gocritic // it is clipped, so this copies
		if inRegion, err := resolve(sel); err != nil {
			s.tracef("region %s of cloud %s is left out: %v", region, name, err)
		} else {
			c.OtherRegions = append(c.OtherRegions, inRegion)
		}
	}
	return c, nil
}
