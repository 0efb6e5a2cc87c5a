package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/fanout"
)

func (a *app) pickCloud(ctx context.Context, names []string) (string, error) {
	i, err := a.terminal.Choose(ctx, "Which cloud?", names)
	if err != nil {
		return "", err
	}
	return names[i], nil
}

// pickProject lets the person choose among their projects.
func (a *app) pickProject(ctx context.Context, session *auth.Session, req auth.Request) (*cloudconfig.Scope, error) {
	if !a.terminal.CanPrompt() {
		return nil, &auth.Error{Kind: auth.ErrNeedsPerson, Message: "--pick needs a terminal", Hint: "name the project with --os-project-name"}
	}
	projects, err := session.Projects(ctx, req)
	if err != nil {
		return nil, err
	}
	if len(projects) == 0 {
		return nil, &auth.Error{Kind: auth.ErrRefused, Message: "there is no project to pick: the user has a role in none"}
	}
	labels, entries := make([]string, len(projects)), cachedEntries(ctx, session)
	for i, p := range projects {
		labels[i] = p.Name
		if fanout.HasNamesake(p, projects) {
			labels[i] = fmt.Sprintf("%s (domain %s)", p.Name, domainName(p.DomainID, entries))
		}
	}
	i, err := a.terminal.Choose(ctx, "Which project?", labels)
	if err != nil {
		return nil, err
	}
	if cloud := session.Cloud(); a.flags.pick && !a.ignoreDefault && !cloud.FromEnv {
		words := []string{cloud.Name, projects[i].Name}
		if !isInDomainOf(cloud, projects[i], projects) {
			words = []string{cloud.Name, "--os-project-id", projects[i].ID} // the name alone would find another, or none
		}
		a.suggestDefault(words...)
	}
	a.selection = inProject(a.selection, projects[i].ID, "--pick")
	return &cloudconfig.Scope{Project: cloudconfig.Ref{ID: projects[i].ID, Name: projects[i].Name}}, nil
}

// isInDomainOf reports whether a project is surely in the domain where a cloud looks for names.
func isInDomainOf(cloud *cloudconfig.Cloud, p auth.Project, all []auth.Project) bool {
	domain := cloud.Scope.ProjectDomain
	return domain.ID == p.DomainID || p.DomainID == "default" && strings.EqualFold(domain.Name, "default") ||
		domain != cloudconfig.Ref{} && !slices.ContainsFunc(all, func(other auth.Project) bool { return other.DomainID != p.DomainID })
}
