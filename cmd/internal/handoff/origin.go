package handoff

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const originVar = "OSC_ORIGIN"

// An Origin lets an osc that runs among handed-off variables see past them, to
// the cloud that they came from and its cached login. It holds no secret.
type Origin struct {
	Cloud      string `json:"cloud"`
	FromEnv    bool   `json:"from_env,omitempty"`
	ConfigFile string `json:"config_file,omitempty"`
	SecureFile string `json:"secure_file,omitempty"`
	// Flags are the settings that flags overrode, by key.
	Flags map[string]string `json:"flags,omitempty"`
	// Vars are the OS_* variables that were replaced, less the secret ones.
	Vars Vars `json:"vars,omitempty"`
	// Given has a digest of each OS_* variable that was handed off, to tell it from one set since.
	Given Vars `json:"given"`
}

// NewOrigin describes a session. It returns nil if the identity is a token
// that no file holds, since that cannot be described without the secret.
func NewOrigin(session *auth.Session, t *auth.Token, files []cloudconfig.File, flags []cloudconfig.Setting, inherited Vars, keys Keys) *Origin {
	cloud := session.Cloud()
	o := &Origin{Cloud: cloud.Name, FromEnv: cloud.FromEnv, Flags: map[string]string{}, Vars: Vars{}, Given: Vars{}}
	for name, value := range inherited {
		if key, ok := strings.CutPrefix(name, "OS_"); ok && key != "CLOUD" && (keys.IsPlain(cloudconfig.CanonicalKey(key)) || isFileVar(name)) {
			o.Vars.set(name, value)
		}
	}
	methods := session.Methods()
	for _, method := range methods {
		for _, f := range method.Fields {
			s := cloud.Setting(f.Name)
			switch {
			case f.Identity && f.Secret && strings.HasPrefix(s.Source, "OS_"):
				return nil
			// In a list, the name would become part of another method's identity too.
			case len(methods) == 1 && f.Name == "username" && f.Required && method.Scoping == auth.Rescoped && s.Value+cloud.Setting("user_id").Value == "":
				o.Vars["OS_USERNAME"] = t.User.Name // it was typed at a prompt
			}
		}
	}
	for _, flag := range flags {
		if keys.IsPlain(flag.Key) {
			o.Flags[flag.Key] = flag.Value
		}
	}
	for _, file := range files {
		switch {
		case file.Used && file.Kind == "clouds":
			o.ConfigFile = file.Path
		case file.Used && file.Kind == "secure":
			o.SecureFile = file.Path
		}
	}
	return o
}

func isFileVar(name string) bool {
	return slices.Contains([]string{"OS_CLIENT_CONFIG_FILE", "OS_CLIENT_SECURE_FILE", "OS_CLIENT_CONFIG_PATH"}, name)
}

func digest(value string) string { return fmt.Sprintf("%.4x", sha256.Sum256([]byte(value))) }

// AddTo records the origin among the variables that are being handed off.
func (o *Origin) AddTo(ours Vars) {
	if o == nil {
		return
	}
	for name, value := range ours {
		if strings.HasPrefix(name, "OS_") {
			o.Given[name] = digest(value)
		}
	}
	data, _ := json.Marshal(o) // strings cannot fail
	ours[originVar] = string(data)
}

// Restore undoes a hand-off in env, and returns its origin. It returns nil if
// there was none, or if another login has been set over it.
func Restore(env Vars) *Origin {
	var o Origin
	if text := env[originVar]; text == "" || json.Unmarshal([]byte(text), &o) != nil {
		return nil
	}
	takeBack := func(names ...string) {
		for _, name := range names {
			if digest(env[name]) == o.Given[name] {
				delete(env, name)
			}
		}
	}
	if env["OS_USERNAME"]+env["OS_APPLICATION_CREDENTIAL_ID"] != "" {
		// An openrc was sourced since. It sets what it needs, and our token must not go to its server.
		takeBack("OS_AUTH_TYPE", "OS_TOKEN", "OS_AUTH_TOKEN", "OS_USER_ID", "OS_USERID", "OS_PASSWORD", "OS_DOMAIN_ID")
		if env["OS_PROJECT_NAME"]+env["OS_APPLICATION_CREDENTIAL_ID"] != "" {
			takeBack("OS_PROJECT_ID")
		}
		return nil
	}
	for _, name := range []string{"OS_AUTH_URL", "OS_AUTH_TYPE", "OS_TOKEN", "OS_USER_ID"} {
		if given, ok := o.Given[name]; ok && given != digest(env[name]) {
			return nil
		}
	}
	takeBack(o.Given.names()...)
	for name, value := range o.Vars {
		if env[name] == "" {
			env[name] = value
		}
	}
	return &o
}
