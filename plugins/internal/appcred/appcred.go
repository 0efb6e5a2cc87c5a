// Package appcred logs in with an application credential.
package appcred

import (
	"context"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/user"
)

const (
	idField     = "application_credential_id"
	nameField   = "application_credential_name"
	secretField = "application_credential_secret"
)

// Plugin is the method v3applicationcredential.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{
		Name: "applicationcredential", Summary: "an application credential", Scoping: auth.Fixed,
		Fields: slices.Concat(
			[]auth.Field{
				{Name: idField, Identity: true},
				{Name: nameField, Identity: true, Required: true, Unless: []string{idField}},
			},
			user.Fields(idField),
			[]auth.Field{{Name: secretField, Required: true, Secret: true}},
		),
		ImpliedBy: [][]string{{idField}, {nameField}},
	}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return a.Prove(ctx, "applicationcredential")
}

func (Plugin) Factor(v auth.Values) (string, any) {
	credential := struct {
		ID     string    `json:"id,omitempty"`
		Name   string    `json:"name,omitempty"`
		User   user.User `json:"user,omitzero"`
		Secret string    `json:"secret"`
	}{ID: v[idField], Name: v[nameField], Secret: v[secretField]}
	if credential.ID == "" {
		credential.User = user.From(v)
	}
	return "application_credential", credential
}
