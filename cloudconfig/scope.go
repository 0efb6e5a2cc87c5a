package cloudconfig

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Ref names a domain or a project by id or by name.
type Ref struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
}

// String returns the name, or else the id.
func (r Ref) String() string { return cmp.Or(r.Name, r.ID) }

// A Scope is what a token is good for. Set one of Project, Domain, System,
// TrustID and Unscoped; the zero Scope asks for the user's default project.
type Scope struct {
	Project       Ref
	ProjectDomain Ref // for a project given by name
	Domain        Ref
	System        bool
	TrustID       string
	Unscoped      bool
}

// String describes the scope for people.
func (s Scope) String() string {
	switch {
	case s.Unscoped:
		return "unscoped"
	case s.TrustID != "":
		return fmt.Sprintf("trust %q", s.TrustID)
	case s.Project != Ref{}:
		return fmt.Sprintf("project %q", s.Project)
	case s.Domain != Ref{}:
		return fmt.Sprintf("domain %q", s.Domain)
	case s.System:
		return "system"
	}
	return "default scope"
}

// settleDomains applies the defaults for both domains. It runs before the
// overrides, so that asking for another scope never changes who logs in.
func (l *layer) settleDomains() {
	if l.hasAny(projectKeys...) {
		l.inherit(userDomainKeys, domainKeys, false)
		l.inherit(projectDomainKeys, domainKeys, false)
		l.remove(domainKeys...)
	}
	if s := l.settings["default_domain_id"]; s.Value == "Default" {
		s.Value = "default" // the key takes an id, and people write the name
		l.settings[s.Key] = s
	}
	l.inherit(userDomainKeys, defaultDomainKeys, false)
	l.inherit(projectDomainKeys, defaultDomainKeys, false)
}

// inherit copies an id-and-name pair onto another that is blank.
func (l *layer) inherit(to, from []string, assumed bool) {
	if l.hasAny(to...) {
		return
	}
	for i, key := range from {
		s := l.settings[key]
		s.Key, s.Assumed, s.file = to[i], assumed, nil
		l.add(s)
	}
}

func (l *layer) assumeDefault(pair []string) {
	if !l.hasAny(pair...) {
		l.add(Setting{Key: pair[0], Value: "default", Source: "assumed", Assumed: true})
	}
}

// override applies the caller's settings, and then the domains' last fallbacks.
func (l *layer) override(o *layer) error {
	if o.hasAny(projectKeys...) {
		o.inherit(projectDomainKeys, domainKeys, false)
		o.remove(domainKeys...)
	}
	var asked []string
	for _, group := range [][]string{projectKeys, domainKeys, {"system_scope"}, {"trust_id"}, {"unscoped"}} {
		if i := slices.IndexFunc(group, func(key string) bool { return o.hasAny(key) }); i >= 0 {
			asked = append(asked, cmp.Or(o.settings[group[i]].Source, group[i]))
		}
	}
	if len(asked) > 1 {
		return &Error{Message: strings.Join(asked, " and ") + " ask for different scopes"}
	}
	if len(asked) == 1 {
		l.remove(targetKeys...)
	}
	if o.hasAny(projectDomainKeys...) {
		l.remove(projectDomainKeys...)
		if l.hasAny("project_name") {
			l.remove("project_id")
		}
	}
	l.merge(o)
	if l.hasAny("username") {
		l.assumeDefault(userDomainKeys)
	}
	if l.hasAny("project_name") && !l.hasAny("project_id") {
		l.inherit(projectDomainKeys, userDomainKeys, true)
		l.assumeDefault(projectDomainKeys)
	}
	return nil
}

func (l *layer) scope() (Scope, error) {
	unscoped, err := l.boolean("unscoped", false)
	switch system := l.settings["system_scope"]; {
	case err != nil, unscoped:
		return Scope{Unscoped: unscoped}, err
	case l.hasAny("trust_id"):
		return Scope{TrustID: l.get("trust_id")}, nil
	case l.hasAny("project_id"):
		return Scope{Project: l.ref(projectKeys)}, nil
	case l.hasAny("project_name"):
		return Scope{Project: l.ref(projectKeys), ProjectDomain: l.ref(projectDomainKeys)}, nil
	case l.hasAny(domainKeys...):
		return Scope{Domain: l.ref(domainKeys)}, nil
	case system.Value != "" && system.Value != "all":
		return Scope{}, &Error{Source: system.Source, Message: fmt.Sprintf(`system_scope must be "all", not %q`, system.Value)}
	}
	return Scope{System: l.hasAny("system_scope")}, nil
}

// ref keeps only the id of a pair that has one.
func (l *layer) ref(pair []string) Ref {
	if id := l.get(pair[0]); id != "" {
		return Ref{ID: id}
	}
	return Ref{Name: l.get(pair[1])}
}
