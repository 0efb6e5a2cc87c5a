package cloudconfig

import (
	"slices"
	"strings"
)

// The keys that this package gives a meaning, by what they describe.
var (
	userKeys          = []string{"username", "user_id"}
	userDomainKeys    = []string{"user_domain_id", "user_domain_name"}
	projectKeys       = []string{"project_id", "project_name"}
	projectDomainKeys = []string{"project_domain_id", "project_domain_name"}
	domainKeys        = []string{"domain_id", "domain_name"}
	defaultDomainKeys = []string{"default_domain_id", "default_domain_name"}
	// targetKeys each ask for a scope.
	targetKeys = []string{"project_id", "project_name", "domain_id", "domain_name", "system_scope", "trust_id", "unscoped"}
	// bearerKeys each stand for someone without naming a user.
	bearerKeys = []string{"token", "access_token", "application_credential_id", "application_credential_name", "oauth2_client_id", "consumer_key"}
	// federationKeys each imply a login at an identity provider.
	federationKeys = []string{"identity_provider", "protocol", "client_id", "client_secret"}
	tlsKeys        = []string{"verify", "insecure", "cacert", "cert", "key"}
	otherKeys      = []string{
		"auth_url", "auth_type", "auth_methods", "profile", "region_name", "interface", "api_timeout",
		"identity_provider", "protocol", "client_id", "service_provider",
	}
	secretKeys = []string{"password", "passcode", "application_credential_secret", "client_secret"}
)

// knownKeys is what Keys returns.
var knownKeys = slices.Concat(userKeys, userDomainKeys, projectDomainKeys, defaultDomainKeys, targetKeys, bearerKeys, tlsKeys, otherKeys, secretKeys, remoteKeys)

// Keys returns the canonical names of the keys that this package knows. Login
// methods and other tools add their own, which are kept too.
func Keys() []string { return slices.Clone(knownKeys) }

// CanonicalKey returns the one name that a key has in a [Cloud], whichever way
// a file or a variable (less its OS_ prefix) spells it.
func CanonicalKey(spelling string) string {
	key := snakeCase(spelling)
	switch key {
	case "tenant_id", "tenant_name":
		return "project" + strings.TrimPrefix(key, "tenant")
	case "user_name":
		return "username"
	case "userid":
		return "user_id"
	case "auth_token":
		return "token"
	case "auth_plugin":
		return "auth_type"
	case "cloud":
		return "profile"
	case "default_domain":
		return "default_domain_id"
	case "endpoint_type":
		return "interface"
	case "auth_cache": // the Rust osc's
		return "cache.auth"
	case "timeout":
		return "api_timeout"
	case "authorization_code":
		return "code"
	}
	return key
}

func snakeCase(spelling string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimFunc(spelling, isBlank)), "-", "_")
}

// precedence ranks the spellings of one key within one source, as openstacksdk does.
func precedence(s Setting) int {
	rank := 0
	switch spelling := snakeCase(s.Key); {
	case spelling == "endpoint_type" && s.file != nil: // of the two variables, OS_INTERFACE wins
		rank = 4
	case spelling == CanonicalKey(spelling):
		rank = 2
	}
	if s.InAuth {
		rank++
	}
	return rank
}
