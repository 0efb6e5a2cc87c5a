package cli

import (
	"cmp"
	"context"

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
	a.cacheIsOff = cloud.Cache.Disabled
	if hasUnfamiliarKey(cloud) {
		a.warn(typos(cloud, keysOf(session.Methods()...)))
	}
	return session, nil
}

// cacheSession opens a session that sees the cache even if it is turned off,
// for the commands that remove what was cached before.
func (a *app) cacheSession(cloud *cloudconfig.Cloud) (*auth.Session, error) {
	cached := *cloud
	cached.Cache.NoAudit, cached.Cache.Disabled = cloud.Cache.NoAudit || cloud.Cache.Disabled, false
	return auth.NewSession(&cached, a.sessionOptions(cloud))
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
	if command := a.helperCommand(); command != "" {
		opts.Helper = child.Helper{Command: command, Cloud: cloud.Name, Environ: a.Environ, Stderr: a.Stderr, Notify: a.notify}.Get
	}
	return opts
}

func (a *app) helperCommand() string { return cmp.Or(a.flags.helper, a.env["OSC_AUTH_HELPER_CMD"]) }

// request opens a session, and turns the flags, and --pick's answer, into a request.
func (a *app) request(ctx context.Context) (*auth.Session, auth.Request, error) {
	req := a.flags.request()
	session, err := a.session(ctx)
	if err != nil || !a.flags.pick {
		return session, req, err
	}
	req.Scope, err = a.pickProject(ctx, session, req)
	req.Renew = false // listing the projects has already renewed the login
	return session, req, err
}

// token reuses, rescopes or logs in for the token that the flags ask for.
func (a *app) token(ctx context.Context) (*auth.Session, *auth.Token, error) {
	session, req, err := a.request(ctx)
	if err != nil {
		return nil, nil, err
	}
	token, err := session.Get(ctx, req)
	return session, token, err
}
