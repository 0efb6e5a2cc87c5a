// Package describe puts tokens, scopes and times into words.
package describe

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cached"
)

// Login returns the rows that describe a token of a cloud.
func Login(cloud string, t *auth.Token) [][]string {
	owned := func(o auth.Owned) string { return fmt.Sprintf("%s (id %s, domain %s)", o.Name, o.ID, o.Domain) }
	rows := [][]string{{"Cloud", cloud}, {"User", owned(t.User)}}
	switch {
	case t.Project.ID != "":
		rows = append(rows, []string{"Project", owned(t.Project)})
	case t.Domain.ID != "":
		rows = append(rows, []string{"Domain", fmt.Sprintf("%s (id %s)", t.Domain.Name, t.Domain.ID)})
	default:
		rows = append(rows, []string{"Scope", t.Scope().String()})
	}
	if t.TrustID != "" {
		rows = append(rows, []string{"Trust", t.TrustID})
	}
	if len(t.Roles) > 0 {
		rows = append(rows, []string{"Roles", Roles(t.Roles)})
	}
	return append(rows, []string{"Expires", Expiry(t.Expires)})
}

// Roles lists their names.
func Roles(roles []cloudconfig.Ref) string {
	names := make([]string, len(roles))
	for i, role := range roles {
		names[i] = role.String()
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}

// Expiry gives the time, and how far off it is.
func Expiry(at time.Time) string {
	if left := time.Until(at); left > 0 {
		return fmt.Sprintf("%s (in %s)", at.Local().Format("2006-01-02 15:04 MST"), span(left))
	}
	return "expired " + span(time.Since(at)) + " ago"
}

func span(d time.Duration) string {
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%ds", int(d.Seconds()))
	case d > 48*time.Hour:
		return fmt.Sprintf("%d days", int(d.Hours()/24))
	}
	return strings.TrimSuffix(d.Truncate(time.Minute).String(), "0s")
}

// Scope names a cloud's project even if it is given by id, where the settings or a cached token have the name.
func Scope(cloud *cloudconfig.Cloud, scope cloudconfig.Scope, entries []*cache.Entry) string {
	if scope.Project.ID == "" {
		return scope.String()
	}
	for _, e := range entries {
		if t := cached.Summary(e); t.Project.ID == scope.Project.ID {
			return cached.InDomain(t.Scope().String(), t.Project)
		}
	}
	if id, name := cloud.Setting("project_id"), cloud.Setting("project_name"); id.Source == name.Source {
		scope.Project.Name = name.Value
	}
	return scope.String()
}

// Regions returns those of a token's catalog.
func Regions(t *auth.Token) (regions []string) {
	for _, e := range t.Endpoints() {
		if e.Region != "" && e.Region != "*" && !slices.Contains(regions, e.Region) {
			regions = append(regions, e.Region)
		}
	}
	slices.Sort(regions)
	return regions
}
