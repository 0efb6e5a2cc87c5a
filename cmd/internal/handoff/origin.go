package handoff

import (
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// A Source is the configuration that is being handed off.
type Source struct {
	Config    *cloudconfig.Config
	Selection cloudconfig.Selection
	Keys      Keys
	// Inherited are the variables that osc was started with.
	Inherited Vars
}

// Origin describes a session that has a token, or no cloud at all if they are nil.
func (s Source) Origin(session *auth.Session, t *auth.Token) *cloudconfig.Origin {
	o := s.Config.Origin(s.Selection, s.Keys.IsPlain)
	if session == nil {
		return o
	}
	cloud, methods := session.Cloud(), session.Methods()
	o.Cloud, o.FromEnv = cloud.Name, cloud.FromEnv
	for _, method := range methods {
		for _, f := range method.Fields {
			setting := cloud.Setting(f.Name)
			switch {
			case f.Identity && f.Secret && strings.HasPrefix(setting.Source, "OS_"):
				o.Opaque = true
			// In a list, the name would become part of another method's identity too.
			case len(methods) == 1 && f.Name == "username" && f.Required && method.Scoping == auth.Rescoped && setting.Value+cloud.Setting("user_id").Value == "":
				o.Vars["OS_USERNAME"] = t.User.Name // it was typed at a prompt
			}
		}
	}
	return o
}

// Leftovers returns the variables to unset beside ours: those that would
// compete or give a secret away, and those of an earlier hand-off. A key that
// was given as text stays, since it cannot be printed again.
func (s Source) Leftovers(ours Vars) []string {
	names := slices.Concat(strings.Fields(usualLeftovers), s.Config.HandedOff())
	for name := range s.Inherited {
		if key, ok := strings.CutPrefix(name, "OS_"); name == originVar || ok && s.Keys.competes(cloudconfig.CanonicalKey(key)) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool {
		return ours[name] != "" || cloudconfig.IsKeyText(s.Inherited[name]) && (name == "OS_KEY" || name == "OS_CERT")
	})
}
