// Package password logs in with a user's password.
package password

import (
	"context"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/user"
)

// Plugin is the method v3password.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{
		Name: "password", Summary: "a user's password", Family: user.Family,
		Fields:    append(user.Fields(), auth.Field{Name: "password", Required: true, Secret: true}),
		ImpliedBy: [][]string{{"username", "password"}, {"user_id", "password"}},
	}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return a.Prove(ctx, "password")
}

func (Plugin) Factor(v auth.Values) (string, any) {
	u := user.From(v)
	u.Password = v["password"]
	return "password", user.Proof{User: u}
}
