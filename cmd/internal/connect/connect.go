// Package connect opens a session at the target, with the person at the terminal behind it.
package connect

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
	"github.com/osc/osc/plugins"
)

// Flags are those of the command line that say how to get a token.
type Flags struct {
	Validate bool
	// MinLifetime is zero unless it was given.
	MinLifetime time.Duration
	Helper      string
}

// A Connector opens sessions.
type Connector struct {
	UI      *ui.UI
	Targets *target.Chooser
	Env     environ.Vars
	Flags   func() Flags

	given given

	readKeys sync.Once
	keys     keys.Table
}

// A Connection is a session, with the request that asks it for the target's token.
type Connection struct {
	*auth.Session
	Request auth.Request
	Target  target.Target
}

// Scope returns the one that the request asks for.
func (c Connection) Scope() cloudconfig.Scope { return *cmp.Or(c.Request.Scope, &c.Cloud().Scope) }

// Token reuses, rescopes or logs in for the target's token.
func (c *Connector) Token(ctx context.Context) (Connection, *auth.Token, error) {
	conn, err := c.Connect(ctx)
	if err != nil {
		return conn, nil, err
	}
	token, err := conn.Get(ctx, conn.Request)
	return conn, token, err
}

// Connect opens the target, and settles its scope. That may need a login.
func (c *Connector) Connect(ctx context.Context) (Connection, error) {
	conn, err := c.Open(ctx)
	if err != nil {
		return conn, err
	}
	return c.Settle(ctx, conn)
}

// Open opens the target, and sends Keystone nothing.
func (c *Connector) Open(ctx context.Context) (Connection, error) {
	t, err := c.Targets.Target()
	if err != nil {
		return Connection{}, err
	}
	return c.OpenAt(ctx, t)
}

// OpenAt is like Open, for another target.
func (c *Connector) OpenAt(ctx context.Context, t target.Target) (Connection, error) {
	t, cloud, err := c.Resolve(ctx, t)
	if err != nil {
		return Connection{}, err
	}
	return c.open(ctx, t, cloud)
}

// OpenOffline is like Open, but fetches no profile and offers no list.
func (c *Connector) OpenOffline(ctx context.Context) (Connection, error) {
	t, err := c.Targets.Target()
	if err != nil {
		return Connection{}, err
	}
	cloud, err := t.OfflineCloud(ctx)
	if err != nil {
		return Connection{}, err
	}
	return c.open(ctx, t, cloud)
}

func (c *Connector) open(ctx context.Context, t target.Target, cloud *cloudconfig.Cloud) (Connection, error) {
	session, err := auth.NewSession(cloud, c.SessionOptions(cloud))
	if err != nil {
		return Connection{}, err
	}
	c.AimHints(t, cloud)
	if keys.HasUnfamiliar(cloud) {
		c.UI.Warn(keys.Typos(cloud, keys.Of(append(keys.BuiltinMethods(), session.Methods()...))))
	}
	f := c.Flags()
	req := auth.Request{Renew: c.Targets.Flags().Renew, Validate: f.Validate, MinLifetime: f.MinLifetime}
	return withKnownMeaning(ctx, Connection{session, req, t}), nil
}

// AimHints makes the hints speak of a target's cloud.
func (c *Connector) AimHints(t target.Target, cloud *cloudconfig.Cloud) {
	name, fromEnv := t.Selected()
	c.UI.SetLogin(ui.Login{Command: c.loginCommand(name, fromEnv, true), CacheIsOff: cloud.Cache.Disabled})
}

// loginCommand returns the command that logs in to a cloud, from any shell.
func (c *Connector) loginCommand(cloud string, fromEnv, withMethod bool) string {
	words, f := []string{c.UI.Name}, c.Targets.Flags()
	add := func(flag, value string) {
		if value != "" {
			words = append(words, flag, ui.Word(value))
		}
	}
	add("--os-client-config-file", f.ConfigFile)
	add("--os-client-secure-file", f.SecureFile)
	if !fromEnv {
		add("--os-cloud", cloud)
	}
	if withMethod {
		add("--os-auth-type", f.Setting("auth_type"))
	}
	return strings.Join(append(words, "auth", "login"), " ")
}

// CacheSession opens a session that sees the cache even if it is turned off,
// for the commands that remove what was cached before.
func (c *Connector) CacheSession(cloud *cloudconfig.Cloud) (*auth.Session, error) {
	cached := *cloud
	cached.Cache.NoAudit, cached.Cache.Disabled = cloud.Cache.NoAudit || cloud.Cache.Disabled, false
	return auth.NewSession(&cached, c.SessionOptions(cloud))
}

// SilentOptions has the methods, and nobody to talk to.
func SilentOptions() auth.Options {
	return auth.Options{Plugins: plugins.Builtin(), Find: plugins.FindExternal}
}

// SessionOptions has the terminal and the helper too.
func (c *Connector) SessionOptions(cloud *cloudconfig.Cloud) auth.Options {
	opts := SilentOptions()
	opts.Person, opts.Notify = notingPerson{c.UI.Terminal, &c.given}, c.UI.Notify
	if c.UI.Verbose {
		opts.Trace = c.UI.Notify
		for _, v := range cloud.Ignored {
			c.UI.Notifyf("%s is ignored: %s", v.Name, v.Reason)
		}
	}
	if command := c.Helper(); command != "" {
		helper := child.Helper{Command: command, Cloud: cloud.Name, Environ: c.Env.Environ(), Stderr: c.UI.Stderr, Notify: c.UI.Notify, Terminal: c.UI.Terminal.Lend}
		opts.Helper = func(ctx context.Context, f auth.Field) (string, error) {
			value, err := helper.Get(ctx, f)
			c.given.note(f, value, false)
			return value, err
		}
	}
	return opts
}

// Helper returns the command that prints secrets, or "".
func (c *Connector) Helper() string { return cmp.Or(c.Flags().Helper, c.Env["OSC_AUTH_HELPER_CMD"]) }

// HasOneProject reports whether every method of a session is bound to its project.
func HasOneProject(session *auth.Session) bool {
	return !slices.ContainsFunc(session.Methods(), func(m auth.Method) bool { return m.Scoping != auth.Fixed })
}

// FirstFlagAboutOneCloud returns a flag that was given and means nothing without a cloud, or "".
func (c *Connector) FirstFlagAboutOneCloud() string {
	where, how := c.Targets.Flags(), c.Flags()
	switch i := slices.IndexFunc(where.Settings, func(s cloudconfig.Setting) bool { return s.Key != "cache.auth" }); {
	case i >= 0:
		return where.Settings[i].Source
	case where.Pick:
		return "--pick"
	case where.Renew:
		return "--renew"
	case how.Validate:
		return "--validate"
	case how.MinLifetime != 0:
		return "--min-lifetime"
	}
	return ""
}
