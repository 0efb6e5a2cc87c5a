package authcmd

import (
	"context"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/cached"
)

// noteIfAgentCanLogIn says that a logout will not last. Call it before the logout, while the tokens show which factors a login takes.
func (g *Group) noteIfAgentCanLogIn(ctx context.Context, session *auth.Session, running *agent.Status) {
	cloud := session.Cloud()
	if running == nil || cloud.FromEnv || !slices.Contains(running.Clouds, cloud.Name) {
		return
	}
	method := session.Methods()[0]
	if method.Answers("websso") || method.Answers("oidcdeviceauthz") || method.Answers("oidcauthcode") {
		return // only a person can sign in there
	}
	var secrets []string
	for _, f := range method.Fields {
		if f.Secret && f.Required && !f.OneTime {
			secrets = append(secrets, f.Name)
		}
	}
	if status, err := session.Status(ctx, auth.Request{}); err != nil || len(status.Entries) == 0 {
		return
	} else if slices.ContainsFunc(status.Entries, tookACode) {
		secrets = append(secrets, "totp_seed")
	}
	// The agent has none of this shell's variables.
	missing := slices.DeleteFunc(secrets, func(key string) bool {
		return cloud.Setting(key).Value != "" && !strings.HasPrefix(cloud.Setting(key).Source, "OS_")
	})
	condition := ""
	if len(missing) > 0 {
		if g.Clouds.Helper() == "" && auth.CheckKeyring(ctx) != nil {
			return
		}
		condition = ", if the keyring or a helper has the " + strings.Join(missing, " and the ")
	}
	g.UI.Notifyf("the running agent can log in to %s again by itself%s; `%s agent stop` ends it", cloud.Name, condition, g.UI.Name)
}

func tookACode(e *cache.Entry) bool { return slices.Contains(cached.Summary(e).Methods, "totp") }
