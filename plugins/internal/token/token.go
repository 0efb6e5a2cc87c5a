// Package token starts from a token that the user already has.
package token

import (
	"context"
	"strings"

	"github.com/osc/osc/auth"
)

// Plugin is the method v3token.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{
		Name: "token", Summary: "a Keystone token", Scoping: auth.Supplied,
		Fields:    []auth.Field{{Name: "token", Required: true, Secret: true, Identity: true}},
		ImpliedBy: [][]string{{"token"}},
	}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return a.Validate(ctx, strings.TrimSpace(a.Values()["token"]))
}
