package cloudconfig

import (
	"errors"
	"net/url"
	"strings"
)

const regionPlaceholder = "{region_name}"

func (l *layer) authURL() (string, error) {
	s, region := l.settings["auth_url"], l.get("region_name")
	if strings.Contains(s.Value, regionPlaceholder) {
		if region == "" || url.QueryEscape(region) != region {
			return "", &Error{Source: s.Source, Message: "auth_url holds " + regionPlaceholder + ", and no region that fits a URL is set"}
		}
		s.Value = strings.ReplaceAll(s.Value, regionPlaceholder, region)
	}
	normal, err := normalizeURL(s.Value)
	if err != nil {
		return "", &Error{Source: s.Source, Message: "auth_url " + err.Error(), Hint: "it looks like https://keystone.example.com:5000/v3"}
	}
	return normal, nil
}

// normalizeURL gives the spellings of one Keystone's address one form. Its
// errors do not quote the address, which may hold a password.
func normalizeURL(raw string) (string, error) {
	u, err := url.Parse(strings.TrimSpace(raw))
	switch {
	case !strings.Contains(raw, "://"):
		return "", errors.New("is not an http or https URL: it lacks https:// at the start")
	case err != nil && strayIn(raw) != "":
		return "", errors.New(strayIn(raw))
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		return "", errors.New("is not an http or https URL")
	case u.User != nil:
		return "", errors.New("must not hold a user or password")
	case u.RawQuery != "" || u.Fragment != "":
		return "", errors.New("must not hold a query or fragment")
	}
	path := strings.TrimRight(u.EscapedPath(), "/")
	for strings.HasSuffix(path, "/auth/tokens") && strings.Contains(path, "/v3/") { // the address that curl is given
		path = strings.TrimRight(strings.TrimSuffix(path, "/auth/tokens"), "/")
	}
	if strings.HasSuffix(path, "/v2.0") || strings.HasSuffix(path, "/v2.0/tokens") {
		return "", errors.New("names Identity API v2, which is unsupported")
	}
	defaultPort := ":443"
	if u.Scheme == "http" {
		defaultPort = ":80"
	}
	origin := url.URL{Scheme: u.Scheme, Host: strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)}
	return origin.String() + strings.TrimRight(strings.TrimSuffix(strings.TrimSuffix(path, "/v4"), "/v3"), "/") + "/v3", nil
}
