package cloudconfig

import (
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/osc/osc/internal/envlist"
	"github.com/osc/osc/internal/userpath"
)

// WithoutVariables is osc's own plumbing. It returns an environment without
// its OS_* variables, for a program that must not see them.
func WithoutVariables(environ []string) []string {
	return slices.DeleteFunc(slices.Clone(environ), func(pair string) bool {
		return strings.HasPrefix(pair, "OS_") || runtime.GOOS == "windows" && strings.HasPrefix(strings.ToUpper(pair), "OS_")
	})
}

type environment map[string]string

func newEnvironment(environ []string) environment {
	env := environment(envlist.Parse(environ))
	env.removeLoaderMarks()
	return env
}

func (env environment) home() string { return userpath.HomeIn(env) }

func (env environment) expandHome(path string) string { return userpath.ExpandIn(env, path) }

func (env environment) formsCloud() bool {
	return env["OS_AUTH_URL"] != "" || env["OS_PROFILE"] != ""
}

func (env environment) layer() *layer {
	l := newLayer()
	for name, value := range env {
		key, ok := strings.CutPrefix(name, "OS_")
		if ok && key != "CLOUD" && key != "CLOUD_NAME" && !strings.HasPrefix(key, "CLIENT_CONFIG_") && key != "CLIENT_SECURE_FILE" {
			l.add(Setting{Key: key, Value: value, Source: name})
		}
	}
	return l
}

// An IgnoredVariable is an OS_* variable that a named cloud did not take.
type IgnoredVariable struct {
	Name, Reason string
}

// fillFrom lets variables fill what a named cloud leaves blank.
func (l *layer) fillFrom(vars, overrides *layer) (ignored []IgnoredVariable) {
	foreign := l.foreignTo(vars)
	taken := newLayer()
	for _, key := range slices.Sorted(maps.Keys(vars.settings)) {
		s := vars.settings[key]
		switch isOverridden := slices.Contains(targetKeys, key) && overrides.hasAny(targetKeys...); {
		case isOverridden && s.Value != overrides.get(key):
			ignored = append(ignored, IgnoredVariable{s.Source, "another scope is asked for"})
		case isOverridden, s.Value == l.get(key), key == "auth_url" && foreign == "" && l.hasAny(key):
		case foreign != "":
			ignored = append(ignored, IgnoredVariable{s.Source, foreign})
		case l.settles(key, vars):
			ignored = append(ignored, IgnoredVariable{s.Source, "the cloud's own settings win"})
		default:
			taken.add(s)
		}
	}
	l.merge(taken)
	return ignored
}

// foreignTo says why vars belong to another cloud's openrc, or returns "" if they do not.
func (l *layer) foreignTo(vars *layer) string {
	if l.hasAny("auth_url") && vars.hasAny("auth_url") {
		ours, _ := l.authURL()
		if theirs, err := normalizeURL(vars.get("auth_url")); err != nil || theirs != ours {
			return "the environment names another server"
		}
	}
	differs := func(key string) bool { return l.differs(vars, key) }
	// A name on one side and an id on the other may be two people.
	sameKind := slices.ContainsFunc(userKeys, func(key string) bool { return l.hasAny(key) && vars.hasAny(key) })
	if slices.ContainsFunc(slices.Concat(userKeys, userDomainKeys), differs) ||
		differs("application_credential_id") || differs("application_credential_name") || differs("client_id") || differs("oauth2_client_id") || differs("consumer_key") ||
		l.hasAny(userKeys...) && vars.hasAny(userKeys...) && !sameKind {
		return "the environment names another user"
	}
	return ""
}

func (l *layer) differs(other *layer, key string) bool {
	ours, theirs := l.get(key), other.get(key)
	if strings.HasSuffix(key, "domain_name") && strings.EqualFold(ours, theirs) {
		return false
	}
	return ours != "" && theirs != "" && ours != theirs
}

// settles reports whether the cloud has already decided what key would say.
func (l *layer) settles(key string, vars *layer) bool {
	in := func(group []string) bool { return slices.Contains(group, key) }
	hasDomainDefault := l.hasAny(defaultDomainKeys...) || l.hasAny(projectKeys...) && l.hasAny(domainKeys...)
	hasSomeone := l.hasAny(userKeys...) || l.hasAny(bearerKeys...) || l.hasAny("protocol")
	switch {
	case l.hasAny(key), key == "profile":
		return true
	case in(userKeys):
		return l.hasAny(userKeys...) || l.hasAny("application_credential_id") || l.hasAny("protocol") && !l.hasAny("auth_type")
	case in(userDomainKeys), in(defaultDomainKeys):
		return l.hasAny(userDomainKeys...) || hasDomainDefault
	case in(projectDomainKeys):
		return l.hasAny(projectDomainKeys...) || hasDomainDefault || l.differs(vars, "project_name")
	case in(targetKeys):
		// An application credential or a token brings its own scope.
		return l.hasAny(targetKeys...) || l.hasAny(bearerKeys...)
	case in(bearerKeys):
		return l.hasAny(bearerKeys...) || hasSomeone && !l.hasAny("auth_type")
	case key == "auth_type":
		bringsCredential := hasSomeone && vars.hasAny(bearerKeys...)
		return bringsCredential || l.hasAny(bearerKeys...) || l.wouldLoseUser(vars)
	case in(federationKeys): // they would imply another method
		return !l.hasAny("auth_type", "protocol") && l.wouldLoseUser(vars)
	case key == "password":
		// It would turn a cloud that holds another credential into a password cloud.
		return l.hasAny(bearerKeys...) && !l.hasAny("auth_type")
	case in(remoteKeys): // an id from a variable would win over the cloud's name
		return l.hasAny(remoteKeys...)
	case key == "verify", key == "insecure":
		return l.hasAny("verify", "insecure")
	}
	return false
}

// wouldLoseUser reports whether vars describe a login that ignores the cloud's user, or its password.
func (l *layer) wouldLoseUser(vars *layer) bool {
	method := strings.ToLower(vars.get("auth_type"))
	is := func(word string) bool { return strings.Contains(method, word) }
	if !l.hasAny(userKeys...) {
		return false
	}
	if l.hasAny("password") {
		bringsProvider := vars.hasAny(federationKeys...) && !l.hasAny("protocol")
		keepsUser := method == "" || is("password") || is("multifactor") || is("totp")
		return bringsProvider || !keepsUser
	}
	if method == "" {
		return vars.hasAny("client_secret") && !vars.hasAny(userKeys...)
	}
	return is("clientcredential")
}
