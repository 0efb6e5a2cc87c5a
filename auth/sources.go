package auth

import (
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/internal/remember"
)

// A source is where a value came from, if not from the configuration.
type source string

const (
	prompt          source = "the prompt"
	earlierPrompt   source = "an earlier prompt"
	rememberedLogin source = "`login --remember`"
	authHelper      source = "the auth helper"
	systemKeyring   source = "the keyring"
)

func (e *environment) memory() remember.Memory { return remember.Of(e.cache) }

func (in *inputs) wasTyped(field string) bool { return in.sources[field] == prompt }

// from notes where a value came from and anything odd in it, and returns the value.
func (in *inputs) from(s source, f Field, value string) string {
	if value != "" {
		in.sources[f.Name] = s
		in.suspects[f.Name] = cloudconfig.Setting{Key: f.Name, Value: cloudconfig.Clean(f.Name, value), Source: string(s)}.Suspect()
	}
	return value
}

// suspicion names what looks wrong in the values of fields, or returns "".
func (in *inputs) suspicion(fields []Field) string {
	var found []string
	for _, f := range fields {
		suspect, isOwn := in.suspects[f.Name]
		if !isOwn && in.configured(f.Name) != "" && !f.needless(in.configured) {
			suspect = in.cloud.Setting(f.Name).Suspect()
		}
		if suspect != nil && !slices.Contains(found, suspect.Error()+"; "+suspect.Hint) {
			found = append(found, suspect.Error()+"; "+suspect.Hint)
		}
	}
	return strings.Join(found, ". ")
}

// holdTyped keeps what a person typed for a login that worked, so that the session can log in again.
func (in *inputs) holdTyped() {
	for _, f := range in.allFields() {
		if f.isLasting() && in.wasTyped(f.Name) && in.values[f.Name] != "" {
			in.held.Store(f.Name, in.values[f.Name])
		}
	}
}

// disown follows a refusal. It forgets the secrets among fields that osc itself holds,
// and returns where each came from, as the end of a message.
func (in *inputs) disown(fields []Field) (origins string) {
	for _, f := range fields {
		s, isFound := in.sources[f.Name]
		if !f.isLasting() || in.values[f.Name] == "" || s == prompt {
			continue
		}
		if !isFound {
			s = source(in.cloud.Setting(f.Name).Source)
		}
		origins += fmt.Sprintf("; the %s came from %s", f.Name, s)
		if s != earlierPrompt && s != rememberedLogin {
			continue
		}
		if err := in.forgetSecrets(); err != nil {
			in.warnf("%v", err)
		} else {
			origins += ", and is now forgotten"
		}
	}
	return origins
}

// forgetSecrets ends those that were typed in this session, and those that are remembered.
func (a *account) forgetSecrets() error {
	a.held.Clear()
	return a.memory().Forget(a.identity)
}
