package standin

import (
	"cmp"
	"time"
)

type ref struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func (r ref) is(other ref) bool {
	return r.ID != "" && r.ID == other.ID || r.ID == "" && r.Name == other.Name
}

// A named is a user or a project, in a request or in the data.
type named struct {
	ref
	Domain             ref `json:"domain"`
	Password, Passcode string
}

func (n named) is(other, domain ref) bool {
	return n.ref.is(other) && (n.ID != "" || n.Domain.is(domain))
}

type project struct {
	ref
	Domain    ref `json:"domain"`
	forbidden bool
}

type user struct {
	ref
	Domain                           ref `json:"domain"`
	password                         string
	rule                             []string
	hasSeed, hasDefault, systemAdmin bool
}

var (
	defaultDomain = ref{"default", "Default"}
	otherDomain   = ref{"id-other", "other"}

	users = []*user{
		{ref: ref{"id-alice", "alice"}, Domain: defaultDomain, password: "alice-pw", systemAdmin: true},
		{ref: ref{"id-other-alice", "alice"}, Domain: otherDomain, password: "other-pw"},
		{ref: ref{"id-mia", "mia"}, Domain: defaultDomain, password: "mia-pw", hasSeed: true, rule: []string{"password", "totp"}},
		{ref: ref{"id-ora", "ora"}, Domain: defaultDomain, password: "ora-pw", rule: []string{"password", "oauth1"}},
		{ref: ref{"id-tom", "tom"}, Domain: defaultDomain, hasSeed: true},
		{ref: ref{"id-dora", "dora"}, Domain: defaultDomain, password: "dora-pw", hasDefault: true},
		{ref: ref{"id-digits", "digits"}, Domain: defaultDomain, password: "007010"},
	}
)

func seedProjects() []*project {
	return []*project{
		{ref: ref{"id-alpha", "alpha"}, Domain: defaultDomain},
		{ref: ref{"id-beta", "beta"}, Domain: defaultDomain},
		{ref: ref{"id-gamma", "gamma"}, Domain: defaultDomain},
		{ref: ref{"id-other-alpha", "alpha"}, Domain: otherDomain},
		{ref: ref{"id-forbidden", "forbidden"}, Domain: defaultDomain, forbidden: true},
	}
}

type token struct {
	user                              *user
	methods                           []string
	project                           *project
	domain, system, trust, credential bool
	auditID                           string
	issued, expires                   time.Time
}

func (t *token) scoped() bool { return t.project != nil || t.domain || t.system }

func (k *Keystone) live(id string) *token {
	if t := k.tokens[id]; t != nil && k.now().Before(t.expires) {
		return t
	}
	return nil
}

func (k *Keystone) render(t *token) object {
	const layout = "2006-01-02T15:04:05.000000Z"
	body := object{
		"user": t.user, "methods": t.methods, "audit_ids": []string{t.auditID},
		"issued_at": t.issued.UTC().Format(layout), "expires_at": t.expires.UTC().Format(layout),
	}
	add := func(present bool, key string, value any) {
		if present {
			body[key] = value
		}
	}
	add(k.settings.Federated, "user", object{"id": t.user.ID, "name": t.user.Name, "OS-FEDERATION": object{"identity_provider": ref{ID: "corp"}}})
	add(t.project != nil, "project", t.project)
	add(t.domain, "domain", defaultDomain)
	add(t.system, "system", object{"all": true})
	add(t.trust, "OS-TRUST:trust", object{"id": "id-trust"})
	add(t.credential, "application_credential", ref{"id-ci", "ci"})
	add(t.scoped(), "roles", []ref{{"id-member", "member"}, {"id-reader", "reader"}})
	add(t.scoped(), "catalog", k.catalog(cmp.Or(t.project, &project{}).ID))
	return object{"token": body}
}

func (k *Keystone) catalog(projectID string) []object {
	service := func(kind, name, url string) object {
		return object{"type": kind, "name": name, "endpoints": []object{{"interface": "public", "region_id": "RegionOne", "region": "RegionOne", "url": url}}}
	}
	catalog := []object{service("identity", "keystone", k.URL), service("object-store", "swift", "http://127.0.0.1:25999/v1/AUTH_"+projectID)}
	for kind, url := range k.settings.Services {
		catalog = append(catalog, service(kind, kind+"-service", url))
	}
	return catalog
}
