package cloudconfig

import (
	"fmt"
	"strings"
)

// Unsupported is osc's own plumbing. It says why osc cannot serve a login method
// that other tools know, or returns nil.
func Unsupported(authType string) *Error {
	var why string
	switch strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(authType), "_", ""), "v3") {
	case "none", "noauth", "httpbasic":
		why = "it is for a service that has no Keystone, so there is no token to get"
	case "admintoken", "tokenendpoint":
		why = "it sends a fixed secret straight to a service, so there is no token to get"
	case "tokenlessauth":
		why = "it sends a certificate with every request, so there is no token to get"
	case "v1password", "v2password", "v2token", "rackspaceapikey", "rackspacepassword":
		why = "it is for an Identity API older than version 3"
	case "adfspassword":
		why = "it needs WS-Federation, which osc does not speak"
	default:
		return nil
	}
	return &Error{Message: fmt.Sprintf("osc does not support auth_type %q: %s", authType, why), Hint: "use this cloud without osc"}
}

// unsupportedProfile is for the providers that openstacksdk knows, or knew, and osc does not.
func unsupportedProfile(profile Setting) *Error {
	err := &Error{Source: profile.Source, Hint: "if the provider has an Identity API v3 address, give it as auth_url"}
	switch profile.Value {
	case "rackspace", "conoha", "catalyst":
		err.Message = fmt.Sprintf("openstacksdk's profile %q is for Identity API v2, which osc does not support", profile.Value)
	case "betacloud", "bluebox", "fuga", "ibmcloud", "internap", "ultimum", "unitedstack":
		err.Message = fmt.Sprintf("profile %q is in some versions of openstacksdk, but osc does not have it", profile.Value)
	default:
		return nil
	}
	return err
}
