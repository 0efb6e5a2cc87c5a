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

// join appends a path to an endpoint, without doubling the version or what follows it.
func join(endpoint auth.Endpoint, path string) (*url.URL, error) {
	if strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://") {
		return parse(path)
	}
	base := strings.TrimRight(endpoint.URL, "/")
	path, query, hasQuery := strings.Cut(path, "?")
	wanted := strings.Split(strings.TrimPrefix(path, "/"), "/")
	have := strings.Split(base, "/")
	have = have[min(3, len(have)):] // past the scheme and the host
	switch i := slices.IndexFunc(have, isVersion); {
	case i >= 0:
		for _, segment := range have[i:] {
			if len(wanted) == 0 || wanted[0] != segment {
				break
			}
			wanted = wanted[1:]
		}
	case endpoint.Type == "identity" && !isVersion(wanted[0]):
		base += "/v3" // catalogs often list Keystone without it
	}
	if rest := strings.Join(wanted, "/"); rest != "" {
		base += "/" + strings.ReplaceAll(rest, "#", "%23")
	}
	if hasQuery {
		base += "?" + strings.NewReplacer(" ", "%20", "#", "%23").Replace(query)
	}
	return parse(base)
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
