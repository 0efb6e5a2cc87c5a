// Package multifactor logs in with several methods in one request.
package multifactor

import (
	"context"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins/internal/user"
)

// Plugin is the method v3multifactor.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{
		Name: "multifactor", Summary: "the methods of auth_methods, in one request", Family: user.Family,
		Fields:    append(user.Fields(), auth.Field{Name: "auth_methods", Required: true}),
		ImpliedBy: [][]string{{"auth_methods"}},
	}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	methods := strings.Fields(strings.ReplaceAll(a.Values()["auth_methods"], ",", " "))
	if len(methods) == 0 {
		return nil, &cloudconfig.Error{Message: "auth_methods names no method"}
	}
	return a.Prove(ctx, methods...)
}
