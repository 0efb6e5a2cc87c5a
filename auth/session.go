// Package auth gets Keystone tokens by the cheapest of three steps: it reuses a
// cached token, else rescopes one, and only then logs in through a [Plugin].
// It shares its cache with the osc command.
package auth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// Options gives a [Session] its login methods and its surroundings. Only
// Plugins is required. The functions may be called from several goroutines.
type Options struct {
	// Plugins are the login methods, usually plugins.Builtin().
	Plugins []Plugin
	// Find looks up a method that is not among Plugins, usually
	// plugins.FindExternal. It returns nil, nil if there is none.
	Find func(name string) (Plugin, error)
	// CacheDir replaces $OSC_CACHE_DIR and ~/.osc.
	CacheDir string
	// Helper is asked for a secret field that the configuration lacks, before
	// the keyring. It returns "" if it has no value.
	Helper func(ctx context.Context, field Field) (string, error)
	// Person is asked last. Without one, such a login fails with [ErrNeedsPerson].
	Person Person
	// Notify receives warnings and progress; Trace, each step and request.
	// Neither is given a secret, but both may be given a server's text.
	Notify, Trace func(message string)
}

// A Request says which token is wanted. The zero value asks for the cloud's scope.
type Request struct {
	// Scope replaces the cloud's, unless it is nil.
	Scope *cloudconfig.Scope
	// MinLifetime is the life that the token must have left. Zero means two
	// minutes if that can be had, and a warning if not.
	MinLifetime time.Duration
	// Renew logs in anew. The old tokens stay in use if that fails.
	Renew bool
	// Validate asks Keystone before it reuses a token.
	Validate bool
	// Rejected is the ID of a token that a service refused, and that is to be replaced.
	Rejected string

	anyScope bool
}

// A Session is a source of tokens for one cloud. It is safe for concurrent use.
type Session struct {
	cloud     *cloudconfig.Cloud
	opts      Options
	store     *cache.Store
	accounts  []*account
	transport func() (http.RoundTripper, error)

	warned sync.Map // messages given already
	spent  sync.Map // one-time fields whose configured value has been sent

	keyringFailed atomic.Bool
}

// Open reads the usual configuration, and returns a session for the named
// cloud. With no name it chooses as the osc command does. It works under
// `osc run` and `exec` too.
func Open(ctx context.Context, cloudName string, opts Options) (*Session, error) {
	config, err := cloudconfig.Load(cloudconfig.Options{Cloud: cloudName})
	if err != nil {
		return nil, err
	}
	cloud, err := config.Cloud(ctx, cloudconfig.Selection{Name: cloudName, Profiles: &cache.Store{Dir: opts.CacheDir}})
	if err != nil {
		return nil, err
	}
	return NewSession(cloud, opts)
}

// NewSession returns a session for a cloud, which must not be changed afterwards.
func NewSession(cloud *cloudconfig.Cloud, opts Options) (*Session, error) {
	s := &Session{cloud: cloud, opts: opts, store: OpenCache(opts.CacheDir)}
	s.store.Seal = cloud.Cache.Encrypt
	s.transport = sync.OnceValues(s.newTransport)
	plugins, err := s.choosePlugins()
	if err != nil {
		return nil, err
	}
	for _, plugin := range plugins {
		s.accounts = append(s.accounts, newAccount(s, plugin))
	}
	return s, nil
}

// Cloud returns the session's cloud.
func (s *Session) Cloud() *cloudconfig.Cloud { return s.cloud }

// Methods returns the login methods that the session tries, in order.
func (s *Session) Methods() []Method {
	methods := make([]Method, len(s.accounts))
	for i, a := range s.accounts {
		methods[i] = a.method
	}
	return methods
}

// Token returns a token for the cloud's scope. Call it for each use, and keep
// no token: a cached one costs one file read.
func (s *Session) Token(ctx context.Context) (*Token, error) { return s.Get(ctx, Request{}) }

// WithToken calls use with a token. If that returns [ErrTokenRejected], it
// replaces the token and calls it once more.
func (s *Session) WithToken(ctx context.Context, req Request, use func(*Token) error) error {
	t, err := s.Get(ctx, req)
	if err != nil {
		return err
	}
	if err := use(t); !errors.Is(err, ErrTokenRejected) {
		return err
	}
	req.Renew, req.Rejected = false, t.ID
	if t, err = s.Get(ctx, req); err != nil {
		return err
	}
	return use(t)
}

func (s *Session) host() string {
	_, rest, _ := strings.Cut(s.cloud.AuthURL, "://")
	host, _, _ := strings.Cut(rest, "/")
	return host
}

func (s *Session) configured(key string) string { return s.cloud.Setting(key).Value }

func (s *Session) personPresent() bool { return s.opts.Person != nil && s.opts.Person.Present() }

func (s *Session) tracef(format string, args ...any) {
	if s.opts.Trace != nil {
		s.opts.Trace(fmt.Sprintf(format, args...))
	}
}

func (s *Session) notifyf(format string, args ...any) {
	if s.opts.Notify != nil {
		s.opts.Notify(fmt.Sprintf(format, args...))
	}
}

// warnf gives each warning once.
func (s *Session) warnf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if _, repeated := s.warned.LoadOrStore(message, true); !repeated {
		s.notifyf("warning: %s", message)
	}
}

// audit adds events to the audit log, if the cloud's settings allow one. A log
// that cannot be written fails nothing.
func (s *Session) audit(events ...cache.Event) {
	if s.cloud.Cache.Disabled || s.cloud.Cache.NoAudit {
		return
	}
	if err := s.store.Record(events...); err != nil {
		s.tracef("the audit log was not written: %v", err)
	}
}

func (s *Session) auditEntries(kind string, entries []*cache.Entry) {
	s.audit(cache.EventsOf(kind, entries)...)
}
