// Package user holds what the methods that name a Keystone user have in common.
package user

import (
	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// Family is shared by the methods that prove the same user, so that they share tokens.
const Family = "user"

// Fields returns the fields that name a user, none of which is needed if one
// of the keys in unless is set.
func Fields(unless ...string) []auth.Field {
	or := func(keys ...string) []string { return append(keys, unless...) }
	return []auth.Field{
		{Name: "user_id", Identity: true, Unless: or()},
		{Name: "username", Identity: true, Required: true, Unless: or("user_id")},
		{Name: "user_domain_id", Identity: true, Unless: or("user_id")},
		{Name: "user_domain_name", Identity: true, Unless: or("user_id", "user_domain_id")},
	}
}

// A User is Keystone's "user" object.
type User struct {
	cloudconfig.Ref
	Domain   cloudconfig.Ref `json:"domain,omitzero"`
	Password string          `json:"password,omitempty"`
	Passcode string          `json:"passcode,omitempty"`
}

// A Proof is the payload of a method that holds only a user.
type Proof struct {
	User User `json:"user"`
}

// From returns the user that the values name.
func From(v auth.Values) User {
	if id := v["user_id"]; id != "" {
		return User{Ref: cloudconfig.Ref{ID: id}}
	}
	return User{Ref: cloudconfig.Ref{Name: v["username"]}, Domain: cloudconfig.Ref{ID: v["user_domain_id"], Name: v["user_domain_name"]}}
}
