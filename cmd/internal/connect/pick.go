package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// Resolve resolves a target's cloud. If there are several and none is chosen, it offers a list.
func (c *Connector) Resolve(ctx context.Context, t target.Target) (target.Target, *cloudconfig.Cloud, error) {
	cloud, err := t.Cloud(ctx)
	open, ok := errors.AsType[*cloudconfig.ChoiceError](err)
	isOpen := ok && open.What == "cloud" && open.Given == "" && len(open.Choices) > 0
	if !isOpen || !c.UI.Terminal.CanPrompt() {
		return t, cloud, err
	}
	name, err := c.PickCloud(ctx, open.Choices)
	if err != nil {
		return t, nil, err
	}
	if !c.Targets.Flags().Pick {
		c.suggestUse(name)
	}
	t = t.WithPickedCloud(name)
	cloud, err = t.Cloud(ctx)
	return t, cloud, err
}

// PickCloud lets the person choose among names.
func (c *Connector) PickCloud(ctx context.Context, names []string) (string, error) {
	i, err := c.UI.Terminal.Choose(ctx, "Which cloud?", names)
	if err != nil {
		return "", err
	}
	return names[i], nil
}

// Settle finds the scope where that takes Keystone's list of projects: for --pick, and for a name such as PROJECT@DOMAIN.
func (c *Connector) Settle(ctx context.Context, conn Connection) (Connection, error) {
	if !c.Targets.Flags().Pick {
		return withMeaning(ctx, conn)
	}
	picked, err := c.PickProject(ctx, conn.Session, conn.Request)
	if err != nil {
		return conn, err
	}
	if cloud := conn.Cloud(); !cloud.FromEnv {
		c.suggestUse(cloud.Name + "/" + target.NamerFor(ctx, conn.Target.Config(), cloud).Project(picked.Owned()))
	}
	return conn.InProject(picked.Project, "--pick"), nil
}

// PickProject lets the person choose among their projects.
func (c *Connector) PickProject(ctx context.Context, session *auth.Session, req auth.Request) (none projects.Project, _ error) {
	if !c.UI.Terminal.CanPrompt() {
		return none, &auth.Error{Kind: auth.ErrNeedsPerson, Message: "--pick needs a terminal", Hint: "name the project with --os-project-name"}
	}
	list, err := projects.Fetch(ctx, session, req)
	if err != nil {
		return none, err
	}
	if len(list) == 0 {
		return none, &auth.Error{Kind: auth.ErrRefused, Message: "there is no project to pick: the user has a role in none"}
	}
	labels := make([]string, len(list))
	for i, p := range list {
		if labels[i] = p.Name; list.HasNamesake(p) {
			labels[i] = fmt.Sprintf("%s (domain %s)", p.Name, p.Owned().Domain)
		}
	}
	i, err := c.UI.Terminal.Choose(ctx, "Which project?", labels)
	if err != nil {
		return none, err
	}
	return list[i], nil
}

func (c *Connector) suggestUse(name string) {
	c.UI.Notifyf("hint: `%s use %s` keeps this choice", c.UI.Name, ui.Word(name))
}

// InProject returns the connection for a project that has just been listed. by says what picked it.
func (c Connection) InProject(p auth.Project, by string) Connection {
	c = c.in(cloudconfig.Scope{Project: cloudconfig.Ref{ID: p.ID, Name: p.Name}}, by)
	c.Request.Renew = false // listing the projects has already renewed the login
	return c
}

func (c Connection) in(scope cloudconfig.Scope, by string) Connection {
	c.Target, c.Request.Scope = c.Target.WithPickedScope(scope, by), &scope
	return c
}

// withKnownMeaning reads the project's text by the last list of projects, which spares a refused request.
func withKnownMeaning(ctx context.Context, conn Connection) Connection {
	text := conn.Target.ProjectText(conn.Cloud())
	if text == "" {
		return conn
	}
	if kept := projects.Kept(ctx, conn.Session); kept != nil {
		if scope := target.OtherMeaning(text, kept.Plain()); scope != nil {
			return conn.in(*scope, "the name "+text)
		}
	}
	return conn
}

// withMeaning tries the project's text as a name. Keystone's refusal lists the projects, and so shows what else it can mean.
func withMeaning(ctx context.Context, conn Connection) (Connection, error) {
	text := conn.Target.ProjectText(conn.Cloud())
	if text == "" || conn.Request.Scope != nil || HasOneProject(conn.Session) {
		return conn, nil
	}
	_, err := conn.Get(ctx, auth.Request{Renew: conn.Request.Renew, MinLifetime: conn.Request.MinLifetime})
	conn.Request.Renew = false
	refusal, isRefused := errors.AsType[*auth.ScopeError](err)
	if !isRefused {
		return conn, err
	}
	scope := cmp.Or(target.OtherMeaning(text, refusal.Projects), conn.Target.InAnyDomain(text, refusal.Projects))
	if scope == nil {
		return conn, err
	}
	if len(refusal.Projects) > 0 { // or it may be that Keystone would not list them
		projects.Keep(ctx, conn.Session, refusal.Projects)
	}
	return conn.in(*scope, "the name "+text), nil
}

// OpenQuietly is like OpenAt, but asks nobody and warns of nothing. The session is for the target itself, whatever its name meant.
func OpenQuietly(ctx context.Context, t target.Target) (conn Connection, err error) {
	open := func(t target.Target) (Connection, error) {
		cloud, err := t.Cloud(ctx)
		if err != nil {
			return Connection{}, err
		}
		session, err := auth.NewSession(cloud, SilentOptions())
		return Connection{Session: session, Target: t}, err
	}
	if conn, err = open(t); err != nil {
		return conn, err
	}
	if meant := withKnownMeaning(ctx, conn); meant.Request.Scope != nil {
		return open(meant.Target)
	}
	return conn, nil
}
