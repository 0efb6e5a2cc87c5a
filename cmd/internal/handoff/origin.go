package handoff

import (
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
)

// A Source is the configuration that is being handed off.
type Source struct {
	Config    *cloudconfig.Config
	Selection cloudconfig.Selection
	// Name is the selection's, if it has the form CLOUD/PROJECT. Tools then call it that, and CLOUD keeps its own project.
	Name string
	// PromptName is what a prompt may call the selected cloud and scope.
	PromptName string
	Keys       keys.Table
	// Inherited are the variables that osc was started with.
	Inherited environ.Vars
}

// Origin describes a cloud, or none if that is nil. t is nil unless it has logged in.
func (s Source) Origin(cloud *cloudconfig.Cloud, methods []auth.Method, t *auth.Token) *cloudconfig.Origin {
	o := s.Config.Origin(s.Selection, s.Keys.IsPlain)
	if cloud == nil {
		return o
	}
	o.Cloud, o.FromEnv = cloud.Name, cloud.FromEnv
	for _, method := range methods {
		for _, f := range method.Fields {
			setting := cloud.Setting(f.Name)
			switch {
			case f.Identity && f.Secret && strings.HasPrefix(setting.Source, "OS_"):
				o.Opaque = true
			// In a list, the name would become part of another method's identity too.
			case t != nil && len(methods) == 1 && f.Name == "username" && f.Required && method.Scoping == auth.Rescoped && setting.Value+cloud.Setting("user_id").Value == "":
				o.Vars["OS_USERNAME"] = t.User.Name // it was typed at a prompt
			}
		}
	}
	return o
}

// usualLeftovers are unset even when they are not set now, for output that is saved and read later.
const usualLeftovers = `OS_CLOUD OS_USERNAME OS_USER_ID OS_USERID OS_PASSWORD OS_PASSCODE
	OS_USER_DOMAIN_ID OS_USER_DOMAIN_NAME OS_PROJECT_ID OS_PROJECT_NAME OS_PROJECT_DOMAIN_ID OS_PROJECT_DOMAIN_NAME
	OS_TENANT_ID OS_TENANT_NAME OS_DOMAIN_ID OS_DOMAIN_NAME OS_SYSTEM_SCOPE OS_TRUST_ID OS_STORAGE_URL
	OS_APPLICATION_CREDENTIAL_ID OS_APPLICATION_CREDENTIAL_NAME OS_APPLICATION_CREDENTIAL_SECRET`

// ownLeftovers are osc's own variables that describe an earlier hand-off.
var ownLeftovers = []string{environ.Origin, environ.Session, environ.SessionFor, environ.Choice, environ.Alias}

// competes reports whether a variable with this key may say who logs in, or where a token goes.
func competes(known keys.Table, key string) bool {
	isAddress := key == "url" || key == "endpoint" || cloudconfig.IsServiceKey(key) && strings.Contains(key, "_endpoint")
	isOthersToo := key == "api_timeout" || key == "access_key" // some providers' own tools take an OS_ACCESS_KEY
	return known.Knows(key) && !isOthersToo || key == "cloud_name" || isAddress || keys.ByName(key) == keys.Secret
}

// LoginVariables returns the variables that may give a tool a login or give a secret away, but for ours.
// A key that was given as text is not among them, since it cannot be printed again.
func LoginVariables(known keys.Table, inherited, ours environ.Vars, more ...string) []string {
	names := slices.Concat(strings.Fields(usualLeftovers), more)
	for name := range inherited {
		key, isOpenStacks := strings.CutPrefix(name, "OS_")
		if isLogin := isOpenStacks && competes(known, cloudconfig.CanonicalKey(key)); isLogin || slices.Contains(ownLeftovers, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool {
		isKeyText := (name == "OS_KEY" || name == "OS_CERT") && cloudconfig.IsKeyText(inherited[name])
		return ours[name] != "" || isKeyText
	})
}

// Leftovers returns the variables to unset beside ours: those of a login, and those of an earlier
// hand-off. cloud is the selected one, or nil.
func (s Source) Leftovers(ours environ.Vars, cloud *cloudconfig.Cloud) []string {
	own := s.usersOwn(cloud)
	return slices.DeleteFunc(LoginVariables(s.Keys, s.Inherited, ours, s.Config.HandedOff()...), func(name string) bool {
		return own[name] != "" && own[name] == s.Inherited[name]
	})
}

// usersOwn returns the settings that the user had as variables before any hand-off, and that a tool should still get.
func (s Source) usersOwn(cloud *cloudconfig.Cloud) environ.Vars {
	own := s.Config.Origin(cloudconfig.Selection{}, s.Keys.IsPlain).Vars
	maps.DeleteFunc(own, func(name, _ string) bool {
		key := cloudconfig.CanonicalKey(strings.TrimPrefix(name, "OS_"))
		if cloud != nil {
			return competes(s.Keys, key) || cloud.Setting(key).Source != name
		}
		// With no cloud selected, these mean to a tool what they would without osc.
		isChoice := slices.Contains([]string{"region_name", "interface", "cacert", "insecure"}, key)
		return !isChoice && (competes(s.Keys, key) || !s.Keys.IsPlain(key))
	})
	return own
}

// Environ returns a command's whole environment.
func (s Source) Environ(ours environ.Vars, cloud *cloudconfig.Cloud, mode Mode) environ.Vars {
	env := maps.Clone(s.Inherited)
	if mode.keepsVariables(cloud != nil) {
		maps.DeleteFunc(env, func(name, _ string) bool {
			key, isOpenStacks := strings.CutPrefix(name, "OS_")
			key = cloudconfig.CanonicalKey(key)
			isCredential := key == "auth_type" || s.Keys[key] == keys.Secret
			return isOpenStacks && isCredential && mode.hasScopeFlags && cloud != nil // `openstack` would prefer it to the entry's
		})
		maps.Copy(env, ours)
		return env
	}
	for _, name := range append(s.Leftovers(ours, cloud), environ.ConfigPath) {
		delete(env, name)
	}
	maps.Copy(env, s.usersOwn(cloud))
	if mode.listsClouds {
		maps.DeleteFunc(env, func(name, _ string) bool { return strings.HasPrefix(name, "OS_") && name != "OS_REGION_NAME" })
	}
	maps.Copy(env, ours)
	return env
}
