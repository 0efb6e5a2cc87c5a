package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/plugins"
)

// session opens a session for the selected cloud.
func (a *app) session(ctx context.Context) (*auth.Session, error) {
	cloud, err := a.cloud(ctx)
	if err != nil {
		return nil, err
	}
	session, err := auth.NewSession(cloud, a.sessionOptions(cloud))
	if err != nil {
		return nil, err
	}
	a.warnOfTypos(cloud, keysOf(session.Methods()...))
	return session, nil
}

// cacheSession opens a session that sees the cache even if it is turned off,
// for the commands that remove what was cached before.
func (a *app) cacheSession(ctx context.Context) (*auth.Session, error) {
	cloud, err := a.cloud(ctx)
	if err != nil {
		return nil, err
	}
	cloud.Cache.NoAudit, cloud.Cache.Disabled = cloud.Cache.NoAudit || cloud.Cache.Disabled, false
	return auth.NewSession(cloud, a.sessionOptions(cloud))
}

// silentOptions has the methods, and nobody to talk to.
func silentOptions() auth.Options {
	return auth.Options{Plugins: plugins.Builtin(), Find: plugins.FindExternal}
}

func (a *app) sessionOptions(cloud *cloudconfig.Cloud) auth.Options {
	opts := silentOptions()
	opts.Person, opts.Notify = a.terminal, a.notify
	if a.flags.verbose {
		opts.Trace = a.notify
		for _, v := range cloud.Ignored {
			a.notifyf("%s is ignored: %s", v.Name, v.Reason)
		}
	}
	if command := cmp.Or(a.flags.helper, a.env["OSC_AUTH_HELPER_CMD"]); command != "" {
		opts.Helper = child.Helper{Command: command, Cloud: cloud.Name, Environ: a.Environ, Stderr: a.Stderr, Notify: a.notify}.Get
	}
	return opts
}

// request opens a session, and turns the flags, and --pick's answer, into a request.
func (a *app) request(ctx context.Context) (*auth.Session, auth.Request, error) {
	req := a.flags.request()
	session, err := a.session(ctx)
	if err != nil || !a.flags.pick {
		return session, req, err
	}
	if !a.terminal.Present() {
		return nil, req, &auth.Error{Kind: auth.ErrNeedsPerson, Message: "--pick needs a terminal", Hint: "name the project with --os-project-name"}
	}
	projects, err := session.Projects(ctx, req)
	if err != nil {
		return nil, req, err
	}
	if len(projects) == 0 {
		return nil, req, &auth.Error{Kind: auth.ErrRefused, Message: "there is no project to pick: the user has a role in none"}
	}
	labels := make([]string, len(projects))
	for i, p := range projects {
		labels[i] = p.Name
		if slices.ContainsFunc(projects, func(other auth.Project) bool { return other.Name == p.Name && other.ID != p.ID }) {
			labels[i] = fmt.Sprintf("%s (domain %s)", p.Name, p.DomainID)
		}
	}
	i, err := a.terminal.Choose(ctx, "Which project?", labels)
	if err != nil {
		return nil, req, err
	}
	req.Renew, req.Scope = false, &cloudconfig.Scope{Project: cloudconfig.Ref{ID: projects[i].ID, Name: projects[i].Name}}
	// For an osc that runs under this one's exec or env.
	a.selection.Overrides = append(
		slices.DeleteFunc(a.selection.Overrides, func(s cloudconfig.Setting) bool {
			return aspectOf(s.Key) == "scope" || aspectOf(s.Key) == "project_domain"
		}),
		cloudconfig.Setting{Key: "project_id", Value: projects[i].ID, Source: "--pick"})
	return session, req, nil
}

// token climbs the ladder.
func (a *app) token(ctx context.Context) (*auth.Session, *auth.Token, error) {
	session, req, err := a.request(ctx)
	if err != nil {
		return nil, nil, err
	}
	token, err := session.Get(ctx, req)
	return session, token, err
}
