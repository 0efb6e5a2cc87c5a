package cli

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// Keystone lists projects with only their domains' ids, and a scope may be only an id. Cached tokens have the names.

// summaryOf returns what an entry's token grants, or nothing if it is encrypted.
func summaryOf(e *cache.Entry) (t auth.Token) {
	_ = json.Unmarshal(e.Summary, &t)
	return t
}

func cachedEntries(ctx context.Context, session *auth.Session) []*cache.Entry {
	if status, _ := session.Status(ctx, auth.Request{}); status != nil {
		return status.Entries
	}
	return nil
}

// describeScope names the cloud's project even if it is given by id.
func (a *app) describeScope(session *auth.Session, entries []*cache.Entry) string {
	scope := session.Cloud().Scope
	if scope.Project.ID == "" {
		return scope.String()
	}
	for _, e := range entries {
		if t := summaryOf(e); t.Project.ID == scope.Project.ID {
			return inDomain(t.Scope().String(), t.Project)
		}
	}
	if d := a.byDefault; d != nil && d.ProjectID == scope.Project.ID {
		scope.Project.Name = d.ProjectName
	}
	return scope.String()
}

func inDomain(scope string, project auth.Owned) string {
	return fmt.Sprintf("%s (%s)", scope, project.Domain)
}

// domainName returns the id if no token tells the name.
func domainName(id string, entries []*cache.Entry) string {
	for _, e := range entries {
		t := summaryOf(e)
		for _, domain := range []cloudconfig.Ref{t.Project.Domain, t.User.Domain, t.Domain} {
			if domain.ID == id && domain.Name != "" {
				return domain.Name
			}
		}
	}
	return id
}
