package front

import (
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// Some tools mix the selected cloud's variables into another cloud that they name. gophercloud
// fills that cloud's blanks from them. `openstack --os-cloud` even prefers their address and user,
// and keeps little but the cloud's user domain, which therefore holds the key of its route.

// findCloud follows a key in the user's name, and notes whether variables may be mixed in.
func (l *login) findCloud(clouds map[string]*cloud) {
	addressed, user := l.cloud, l.identity.Password.User
	for _, key := range []string{user.Domain.ID, user.ID} {
		if named := clouds[key]; named != nil && named.Refusal == nil {
			l.cloud, l.hasKey = named, true
		}
	}
	if l.cloud != addressed || l.byGophercloud {
		l.mixedIn = l.cloud.Beside
	}
}

// mayHaveBorrowedScope reports whether the variables may have chosen the scope, or part of it.
func (l *login) mayHaveBorrowedScope() bool {
	if l.mixedIn == nil || l.scope == l.cloud.Given.Scope {
		return false
	}
	asked, own, variables := l.scope, l.cloud.Given.Scope, l.mixedIn.Login.Scope
	borrows := func(asked, own, variable cloudconfig.Ref) bool {
		return asked.Name != "" && asked.Name == variable.Name && asked != own
	}
	return borrows(asked.Project, own.Project, variables.Project) ||
		borrows(asked.ProjectDomain, own.ProjectDomain, variables.ProjectDomain) || borrows(asked.Domain, own.Domain, variables.Domain)
}

// scopeIsMoot reports whether the tool would have sent no scope with the user's own file, as for an application credential.
func (l *login) scopeIsMoot() bool {
	return l.byGophercloud && !slices.ContainsFunc(l.session.Methods(), func(m auth.Method) bool { return m.Scoping != auth.Fixed })
}

func (l *login) mixUp(what string) error {
	return refusal("the tool names cloud %q, but would take its %s from the variables for cloud %q; use `osc run --env cloud`",
		l.cloud.Cloud.Name, what, l.mixedIn.Cloud)
}
