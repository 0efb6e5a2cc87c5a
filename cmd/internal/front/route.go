package front

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// An Address is where a front listens, with the password that tools log in with.
type Address struct{ Host, Password string }

// Key identifies a named cloud in one region, at one server. Another user of the machine cannot guess it.
// It has no "v", since gophercloud cuts an address at anything like a version.
func (a Address) Key(name string, cloud *cloudconfig.Cloud) string {
	mac := hmac.New(sha256.New, []byte(a.Password))
	_, _ = fmt.Fprintf(mac, "%q %q %q", name, cloud.Region, cloud.Setting("auth_url").Value)
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

// URL returns the auth_url of the route with a key.
func (a Address) URL(key string) string { return "http://" + a.Host + "/" + key + "/v3" }

// A Route is one auth_url of a front, and what the tools that call it were given.
type Route struct {
	Key string
	// Refusal is set, in place of all below, if its cloud cannot be served.
	Refusal error
	Cloud   *cloudconfig.Cloud
	// Complete is set if Cloud lacks its profile. It returns the whole cloud.
	Complete func(context.Context) (*cloudconfig.Cloud, error)
	// IsSelected is true if the route leads to [Options.Selected].
	IsSelected bool
	Given      Login
	// Secrets are the user's own that some tools send in place of the front's password. They go no further.
	Secrets []string
	// IsInVariables is true if tools have its address from variables, and not only from an entry.
	IsInVariables bool
	// Beside is set if the tools also have the variables of another cloud.
	Beside *Variables
}

// A Login is a user and a scope, as a tool names them.
type Login struct {
	User  auth.Owned
	Scope cloudconfig.Scope
}

// Variables describes those of the selected cloud, which some tools mix into another that they name.
type Variables struct {
	Cloud string
	Login Login
	// Conflict names a setting that they would force on the other cloud, or is empty.
	Conflict string
}

// Selected is a cloud that osc logged in to before the front started.
type Selected struct {
	Session *auth.Session
	// Scope replaces the configured one, unless it is nil. Token is for that scope.
	Scope *cloudconfig.Scope
	Token *auth.Token
}
