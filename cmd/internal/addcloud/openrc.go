package addcloud

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/openrc"
	"github.com/osc/osc/cmd/internal/ui"
)

func (add *Addition) readOpenrc(ctx context.Context, data []byte) error {
	script, err := openrc.Read(bytes.NewReader(data), func(name string) string { return add.Shell.Env[name] })
	switch {
	case err != nil:
		return ui.Usage(fmt.Sprintf("%s: %v", add.File, err), "source it in its own shell, and use --from-env")
	case len(script.Variables) == 0 && len(script.Includes) > 0:
		return ui.Usage(fmt.Sprintf("%s only loads another script, on line %d", add.File, script.Includes[0]), "give that one; or source this one, and use --from-env")
	case len(script.Variables) == 0:
		return ui.Usage(add.File+" sets no OS_* variable, so it is no openrc", "give an openrc, or a clouds.yaml that has a cloud")
	}
	for _, line := range script.Includes {
		add.UI.Notifyf("warning: %s:%d reads another script, which osc does not follow", add.File, line)
	}
	for _, name := range script.Unexported {
		if key := keyOf(name); add.keys.Knows(key) || cloudconfig.IsServiceKey(key) { // any other is the script's own, such as OS_PASSWORD_INPUT
			add.UI.Notifyf("%s is left out, since the script does not export it", name)
		}
	}
	for _, v := range script.Variables {
		if !v.IsUnknown {
			add.take(v.Name, v.Value)
		}
	}
	for _, v := range append(script.Variables, leftToIncludes(script)...) {
		switch key := keyOf(v.Name); {
		case !v.IsUnknown:
		case !add.keys.IsPlain(key), add.settings[key] != "" && !strings.EqualFold(v.Name, "OS_"+key), add.isOverridden(key): // the login asks for a secret
		case !add.UI.Terminal.CanPrompt():
			return &auth.Error{
				Kind: auth.ErrNeedsPerson, Message: fmt.Sprintf("%s:%d: osc cannot read %s without running the script", add.File, v.Line, v.Name),
				Hint: "run this at a terminal; or source the file, and use --from-env",
			}
		default:
			if err := add.ask(ctx, question{key: key, title: fmt.Sprintf("%s, which line %d leaves open", v.Name, v.Line), fallback: v.Value}); err != nil {
				return err
			}
		}
	}
	return nil
}

func keyOf(variable string) string {
	return cloudconfig.CanonicalKey(strings.TrimPrefix(variable, "OS_"))
}

// leftToIncludes returns the parts of a login that a script does not set, and that one which it loads may.
func leftToIncludes(script openrc.Script) (open []openrc.Variable) {
	sets := func(prefixes ...string) bool {
		return slices.ContainsFunc(script.Variables, func(v openrc.Variable) bool {
			return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(keyOf(v.Name), prefix) })
		})
	}
	for _, part := range []struct {
		name  string
		isSet bool
	}{
		{"OS_USERNAME", sets("username", "user_id", "application_credential_id")},
		{"OS_USER_DOMAIN_NAME", sets("user_domain", "user_id", "application_credential_id")},
		{"OS_PROJECT_NAME", sets("project_name", "project_id", "application_credential")},
		{"OS_PROJECT_DOMAIN_NAME", sets("project_domain", "project_id", "application_credential")},
		{"OS_REGION_NAME", sets("region_name")},
	} {
		if !part.isSet && len(script.Includes) > 0 {
			open = append(open, openrc.Variable{Name: part.name, Line: script.Includes[0], IsUnknown: true})
		}
	}
	return open
}
