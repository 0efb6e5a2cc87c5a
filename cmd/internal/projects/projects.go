// Package projects lists a user's projects with their domains' names, and keeps the last list for use offline.
package projects

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cached"
)

// A Project is one that the user may scope to.
type Project struct {
	auth.Project
	// DomainName is empty if it is unknown: Keystone lists only the id, and tokens have the name.
	DomainName string `json:"domain_name,omitempty"`
}

// Owned returns the project as a token would have it.
func (p Project) Owned() auth.Owned {
	return auth.Owned{ID: p.ID, Name: p.Name, Domain: cloudconfig.Ref{ID: p.DomainID, Name: p.DomainName}}
}

// A List is all of a user's projects, by name.
type List []Project

// Plain returns the projects as Keystone listed them.
func (l List) Plain() []auth.Project {
	plain := make([]auth.Project, len(l))
	for i, p := range l {
		plain[i] = p.Project
	}
	return plain
}

// Fetch asks Keystone, and keeps the answer.
func Fetch(ctx context.Context, session *auth.Session, req auth.Request) (List, error) {
	listed, err := session.Projects(ctx, req)
	if err != nil {
		return nil, err
	}
	return keep(ctx, session, listed, maxDomainLookups), nil
}

// Keep stores what Keystone has listed. It makes no request.
func Keep(ctx context.Context, session *auth.Session, listed []auth.Project) List {
	return keep(ctx, session, listed, 0)
}

func keep(ctx context.Context, session *auth.Session, listed []auth.Project, lookups int) List {
	list := make(List, len(listed))
	for i, p := range listed {
		list[i].Project = p
	}
	list.nameDomains(ctx, session, lookups)
	if key := keyOf(ctx, session); key != "" {
		data, _ := json.Marshal(list) // strings cannot fail
		new(cache.Store).Remember(key, data)
	}
	return list
}

// Kept returns the last list, or nil. It makes no request.
func Kept(ctx context.Context, session *auth.Session) (list List) {
	if key := keyOf(ctx, session); key == "" || json.Unmarshal(new(cache.Store).Recall(key), &list) != nil {
		return nil
	}
	return list
}

// keyOf returns "" where nothing of the user's may be kept as plain text.
func keyOf(ctx context.Context, session *auth.Session) string {
	identity, err := session.Identity(ctx)
	if policy := session.Cloud().Cache; err != nil || policy.Disabled || policy.Encrypt {
		return ""
	}
	return "projects:" + string(identity)
}

// maxDomainLookups bounds the requests that a list spends on names.
const maxDomainLookups = 8

// nameDomains takes the names from the last list and from cached tokens. For any other
// domain it gets a token in one of its projects, since only that tells every user the name.
func (l List) nameDomains(ctx context.Context, session *auth.Session, lookups int) {
	names := map[string]string{}
	for _, p := range Kept(ctx, session) {
		if p.DomainName != "" {
			names[p.DomainID] = p.DomainName
		}
	}
	for _, e := range cached.Entries(ctx, session) {
		t := cached.Summary(e)
		for _, domain := range []cloudconfig.Ref{t.User.Domain, t.Project.Domain, t.Domain} {
			names[domain.ID] = domain.Name
		}
	}
	for i, p := range l {
		if _, known := names[p.DomainID]; !known && lookups > 0 {
			lookups, names[p.DomainID] = lookups-1, ""
			if t, err := session.Get(ctx, auth.Request{Scope: &cloudconfig.Scope{Project: cloudconfig.Ref{ID: p.ID}}}); err == nil {
				names[p.DomainID] = t.Project.Domain.Name
			}
		}
		l[i].DomainName = names[p.DomainID]
	}
}

// HasNamesake reports whether another project of the list has the same name.
func (l List) HasNamesake(p Project) bool {
	return slices.ContainsFunc(l, func(other Project) bool { return other.Name == p.Name && other.ID != p.ID })
}
