package cloudconfig

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

const defaultTimeout = 30 * time.Second

// A Cloud is one fully resolved cloud.
type Cloud struct {
	Name string
	// FromEnv is true if variables formed the cloud.
	FromEnv bool
	// AuthURL is normalised: it ends in "/v3", with no slash after it.
	AuthURL string
	// AuthTypes are the login methods to try, in order; none means "infer it".
	AuthTypes []string
	Scope     Scope
	Region    string
	// Regions are those that the cloud or its profile lists, if any.
	Regions   []string
	Interface string // "public", "internal" or "admin"
	TLS       TLS
	Timeout   time.Duration // for one request
	Cache     CachePolicy
	// Ignored lists the variables that were set and not taken.
	Ignored []IgnoredVariable
	// Warnings are about settings that seem to say who or where to log in, or
	// what to keep on disk, and that have no effect.
	Warnings []*Error
	// Outdated are about settings that work, but should be spelt another way.
	Outdated []*Error

	settings, nested map[string]Setting
	outerRun         func() *Generated
	local            *Cloud
}

// A CachePolicy holds the settings under "cache".
type CachePolicy struct {
	Disabled, Encrypt, NoAudit bool
	// NoRefresh rules out keeping and using refresh tokens.
	NoRefresh bool
}

// Setting returns the setting of a canonical key, or the zero Setting.
func (c *Cloud) Setting(key string) Setting { return c.settings[key] }

// Settings returns every setting, secrets included, sorted by key.
func (c *Cloud) Settings() []Setting {
	return slices.SortedFunc(maps.Values(c.settings), func(a, b Setting) int { return strings.Compare(a.Key, b.Key) })
}

// String returns the name, so that printing a Cloud shows no secret.
func (c *Cloud) String() string { return c.Name }

// interpret fills the typed fields from the merged settings.
func (c *Cloud) interpret(l *layer, env environment) error {
	if !l.hasAny("auth_url") {
		if err := Unsupported(l.get("auth_type")); err != nil {
			err.Source = l.settings["auth_type"].Source
			return err
		}
		err := &Error{Message: fmt.Sprintf("cloud %q has no auth_url", c.Name), Hint: "give Keystone's address as auth.auth_url, or as OS_AUTH_URL"}
		if typo := Nearest("auth_url", slices.Sorted(maps.Keys(l.settings))); typo != "" {
			err.Hint = fmt.Sprintf(`%s has %q; did you mean "auth_url"?`, l.settings[typo].Source, typo)
		}
		return err
	}
	c.settings, c.nested, c.Region = l.settings, l.nested, l.get("region_name")
	c.AuthTypes = strings.FieldsFunc(l.get("auth_type"), func(r rune) bool { return r == ',' || r == ' ' })
	var errs [6]error
	c.AuthURL, errs[0] = l.authURL()
	c.Scope, errs[1] = l.scope()
	c.Interface, errs[2] = l.endpointInterface()
	c.TLS, errs[3] = l.tls(env)
	c.Timeout, errs[4] = l.timeout()
	c.Cache, errs[5] = l.cachePolicy()
	c.Warnings, c.Outdated = slices.Concat(c.Warnings, l.warnings, l.ineffective(c.Scope)), l.outdated
	return cmp.Or(errs[:]...)
}

func (l *layer) endpointInterface() (string, error) {
	name := interfacesIn(l.get("interface"))[0]
	if choices := []string{"public", "internal", "admin"}; !slices.Contains(choices, name) {
		return "", &ChoiceError{What: "interface", Given: name, Choices: choices}
	}
	return name, nil
}

func (l *layer) timeout() (time.Duration, error) {
	s := l.settings["api_timeout"]
	seconds, err := strconv.ParseFloat(cmp.Or(s.Value, "0"), 64)
	if inRange := seconds >= 0 && seconds < 1e9; err != nil || !inRange {
		return 0, &Error{Source: s.Source, Message: "api_timeout must be a number of seconds"}
	}
	return cmp.Or(time.Duration(seconds*float64(time.Second)), defaultTimeout), nil
}

func (l *layer) cachePolicy() (CachePolicy, error) {
	enabled, authErr := l.boolean("cache.auth", true)
	encrypt, encryptErr := l.boolean("cache.encrypt", false)
	audit, auditErr := l.boolean("cache.audit", true)
	refresh, refreshErr := l.boolean("cache.refresh", true)
	return CachePolicy{Disabled: !enabled, Encrypt: encrypt, NoAudit: !audit, NoRefresh: !refresh}, cmp.Or(authErr, encryptErr, auditErr, refreshErr)
}

func (l *layer) boolean(key string, unset bool) (bool, error) {
	s := l.settings[key]
	switch strings.ToLower(strings.TrimSpace(s.Value)) {
	case "":
		return unset, nil
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, &Error{Source: s.Source, Message: key + " must be true or false"}
}
