package rawapi

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const objectStore = "object-store"

// locate returns the address of a path at an endpoint. It calls version if neither has one.
func locate(endpoint auth.Endpoint, path string, version func() (string, error)) (*url.URL, error) {
	if strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://") {
		return parse(path)
	}
	path, query, hasQuery := strings.Cut(path, "?")
	wanted := strings.Split(strings.TrimPrefix(path, "/"), "/")
	base := strings.Split(strings.TrimRight(endpoint.URL, "/"), "/")
	origin := min(3, len(base)) // the scheme and the host
	at := origin + slices.IndexFunc(base[origin:], isVersion)
	switch hasVersion := at >= origin; {
	case endpoint.Type == objectStore:
		// A container may be named v1, so only a version together with the account is a repeat.
		if hasVersion && len(base[at:]) > 1 {
			wanted = withoutPrefix(wanted, base[origin:], base[at:])
		}
	case hasVersion && isVersion(wanted[0]):
		base[at] = wanted[0]
		wanted = withoutPrefix(wanted, base[at:], wanted[:1])
	case endpoint.Type == "placement": // whose version 1 is at the root
		wanted = withoutPrefix(wanted, []string{"v1"}, []string{"v1.0"})
	case hasVersion, isVersion(wanted[0]):
	case endpoint.Type == "identity":
		base = append(base, "v3")
	case !slices.Contains([]string{"", "versions", "healthcheck"}, wanted[0]): // which are outside every version
		found, err := version()
		if err != nil {
			return nil, err
		} else if found != "" {
			base = append(base, found)
		}
	}
	address := strings.Join(base, "/")
	if rest := strings.Join(wanted, "/"); rest != "" {
		address += "/" + escapePath(rest)
	}
	if hasQuery {
		address += "?" + strings.NewReplacer(" ", "%20", "#", "%23").Replace(query)
	}
	return parse(address)
}

// withoutPrefix cuts the first of the prefixes that the segments begin with.
func withoutPrefix(segments []string, prefixes ...[]string) []string {
	for _, prefix := range prefixes {
		if len(segments) >= len(prefix) && slices.Equal(segments[:len(prefix)], prefix) {
			return segments[len(prefix):]
		}
	}
	return segments
}

// escapePath keeps the escapes that a path has, and takes any other % or # as itself.
func escapePath(path string) string {
	var escaped strings.Builder
	for i := range len(path) {
		_, err := url.PathUnescape(path[i:min(i+3, len(path))])
		if c := path[i]; c == '%' && err != nil || c <= ' ' || c > '~' || strings.IndexByte("#\"<>\\^`{|}", c) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", c)
		} else {
			escaped.WriteByte(c)
		}
	}
	return escaped.String()
}

func parse(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, &cloudconfig.Error{Message: fmt.Sprintf("the path does not make a URL: %v", errors.Unwrap(err))}
	}
	return u, nil
}

func isVersion(segment string) bool {
	number, ok := strings.CutPrefix(segment, "v")
	return ok && number != "" && strings.Trim(number, "0123456789.") == ""
}

func originOf(u *url.URL) string {
	port := u.Port()
	if port == "" {
		port = map[string]string{"http": "80", "https": "443"}[u.Scheme]
	}
	return u.Scheme + "://" + strings.ToLower(u.Hostname()) + ":" + port
}

// trustedOrigins returns the servers that may see the token: Keystone, the catalog's and the overrides.
func trustedOrigins(cloud *cloudconfig.Cloud, t *auth.Token, chosen auth.Endpoint) map[string]bool {
	addresses := []string{cloud.AuthURL, chosen.URL}
	for _, e := range t.Endpoints() {
		addresses = append(addresses, e.URL)
	}
	for _, s := range cloud.Settings() {
		if cloudconfig.IsServiceKey(s.Key) && (strings.HasSuffix(s.Key, "_endpoint_override") || strings.HasSuffix(s.Key, "_endpoint")) {
			addresses = append(addresses, s.Value)
		}
	}
	origins := map[string]bool{}
	for _, address := range addresses {
		if u, err := url.Parse(address); err == nil {
			origins[originOf(u)] = true
		}
	}
	return origins
}
