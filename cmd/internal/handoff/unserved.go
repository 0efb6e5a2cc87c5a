package handoff

import (
	"fmt"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/keys"
)

// addUnserved keeps a cloud that osc cannot log in to from vanishing. One that needs no
// login is passed through. Any other leads to the front, which says what is wrong.
func (m *maker) addUnserved(c Cloud) {
	if c.Config != nil && needsNoLogin(c.Config) {
		m.File.Clouds[c.Name] = m.passedThrough(c.Config)
		return
	}
	m.notef("cloud %s is refused: %v", c.Name, c.Unserved)
	route := front.Route{Key: m.Front.Key(c.Name, &cloudconfig.Cloud{}), Refusal: fmt.Errorf("cloud %q cannot be used through osc: %w", c.Name, c.Unserved)}
	login := front.Login{User: auth.Owned{Name: "osc", Domain: ref{Name: "Default"}}}
	m.Routes = append(m.Routes, route)
	m.File.Clouds[c.Name] = &entry{Auth: authKeys(login, m.Front.URL(route.Key), m.Front.Password), Settings: settings{"auth_type": text("v3password")}}
}

func needsNoLogin(cloud *cloudconfig.Cloud) bool {
	return slices.Equal(cloud.AuthTypes, []string{"none"}) || slices.Equal(cloud.AuthTypes, []string{"noauth"})
}

func (m *maker) passedThrough(cloud *cloudconfig.Cloud) *entry {
	e := &entry{Auth: environ.Vars{}, Settings: m.settingsOf(cloud)}
	for _, w := range cloud.Written() {
		switch key := cloudconfig.CanonicalKey(w.Key); {
		case w.InAuth && m.Keys.Kind(key) < keys.Suspect:
			e.Auth.Set(w.Key, w.Value.Value)
		case key == "auth_type", key == "region_name":
			e.Settings[w.Key] = w.Value
		}
	}
	return e
}
