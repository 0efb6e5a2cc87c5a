package addcloud

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/internal/authtype"
	"github.com/osc/osc/internal/userpath"
)

func (add *Addition) write(ctx context.Context, session *auth.Session, t *auth.Token) error {
	settings := add.plainSettings(session, t)
	if regions := describe.Regions(t); settings["region_name"] == "" && len(regions) > 1 && add.UI.Terminal.CanPrompt() {
		i, err := add.UI.Terminal.Choose(ctx, "Which region?", regions)
		if err != nil {
			return err
		}
		settings["region_name"] = regions[i]
	}
	if len(add.regions) > 0 {
		settings["regions"] = strings.Join(add.regions, "\n")
	}
	entry := cloudsfile.Entry(settings, session.Methods()[0])
	if err := cloudsfile.Add(ctx, add.path, add.Name, entry, add.Replace); err != nil {
		_ = output.WriteYAML(output.ForTerminal(add.UI.Stdout), cloudsfile.Document(add.Name, entry))
		return &auth.Error{Message: fmt.Sprintf("%s was not changed: %v", add.path, err), Hint: "the cloud is printed above, to add by hand"}
	}
	add.UI.Notifyf("added cloud %s to %s", add.Name, add.path)
	if used := shellenv.CloudsFile(add.config); used != "" && used != add.path {
		add.UI.Notifyf("warning: only the first clouds.yaml that is found is read, and there is also %s", used)
	}
	return nil
}

// plainSettings returns what goes into the file. It has no secret, and spells
// out what osc assumes and `openstack` does not.
func (add *Addition) plainSettings(session *auth.Session, t *auth.Token) map[string]string {
	cloud, method, settings := cmp.Or(session.Cloud().Local(), session.Cloud()), session.Methods()[0], maps.Clone(add.settings)
	prefix := "" // of the keys that name the token's project
	if cloud != session.Cloud() {
		prefix = "remote_"
	}
	for _, s := range cloud.Settings() {
		if _, isGiven := settings[s.Key]; isGiven || strings.HasPrefix(s.Source, "--") || strings.HasPrefix(s.Key, "user_domain") {
			settings[s.Key] = s.Value
		}
	}
	dropScope := t.Project.ID != "" && t.TrustID == "" || connect.HasOneProject(session)
	maps.DeleteFunc(settings, func(key, value string) bool {
		return value == "" || !add.keys.IsPlain(key) || cloudconfig.IsKeyText(value) || strings.HasPrefix(key, "cache.") || isUnused(key, method) ||
			slices.Contains([]string{"verify", "insecure", "unscoped"}, key) || dropScope && strings.HasPrefix(key, prefix) && target.IsScopeKey(key[len(prefix):])
	})
	if dropScope && !connect.HasOneProject(session) {
		settings[prefix+"project_name"], settings[prefix+"project_domain_name"] = t.Project.Name, t.Project.Domain.Name
		// An id wins over a project name that a tool is given, so it is written only if it was given. It outlasts a renaming.
		if session.Cloud().Scope.Project.ID == t.Project.ID {
			settings[prefix+"project_id"] = t.Project.ID
		}
	}
	if settings["username"] != "" && settings["user_domain_id"]+settings["user_domain_name"] == "" && !isUnused("user_domain_id", method) {
		settings["user_domain_id"] = "default"
	}
	// Python knows a method only by this name.
	if given := settings["auth_type"]; given == "" && !method.Answers("password") || method.Answers(given) && isBuiltin(method) && given != "password" {
		settings["auth_type"] = authtype.Of(method.Name)
	}
	if settings["auth_url"] != "" {
		settings["auth_url"] = cloud.AuthURL
	}
	if cloud.TLS.Insecure {
		settings["verify"] = "false"
	}
	for _, key := range []string{"cacert", "cert", "key", "access_token_file"} {
		if path := settings[key]; path != "" && !cloudconfig.IsPEMText(path) {
			settings[key] = environ.Absolute(userpath.Expand(path))
		}
	}
	return settings
}

// isUnused reports whether a key means nothing to a method. Python's plugin for it would crash on such a key.
func isUnused(key string, method auth.Method) bool {
	has := func(m auth.Method) bool {
		return slices.ContainsFunc(m.Fields, func(f auth.Field) bool { return f.Name == key })
	}
	return strings.HasPrefix(key, "default_domain") || !has(method) && slices.ContainsFunc(keys.BuiltinMethods(), has)
}

func isBuiltin(method auth.Method) bool {
	return slices.ContainsFunc(keys.BuiltinMethods(), func(m auth.Method) bool { return m.Name == method.Name })
}
