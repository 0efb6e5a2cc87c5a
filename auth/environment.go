package auth

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/osc/osc/auth/internal/keyring"
	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/auth/internal/throttle"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// An environment is what the parts of one session share: its settings, and the
// ways to Keystone, the cache, the keyring and the person.
type environment struct {
	cloud    *cloudconfig.Cloud
	opts     Options
	now      func() time.Time
	keystone *keystone.Client
	cache    *cache.Store
	throttle *throttle.Throttle
	// direct is the transport without any [Carrier].
	direct func() (http.RoundTripper, error)

	// warnings are about the settings. They are given when a token is first wanted.
	warnings []*cloudconfig.Error

	warned        sync.Map // the warnings that have been given
	keyringFailed atomic.Bool
}

func newEnvironment(cloud *cloudconfig.Cloud, opts Options, now func() time.Time) *environment {
	e := &environment{cloud: cloud, opts: opts, now: now, cache: OpenCache(opts.CacheDir), throttle: &throttle.Throttle{Now: now}}
	e.cache.Seal, e.warnings = cloud.Cache.Encrypt, slices.Clip(cloud.Warnings)
	trace := func(message string) { e.tracef("%s", message) }
	e.direct = sync.OnceValues(func() (http.RoundTripper, error) { return keystone.NewTransport(cloud.TLS, cloud.Timeout, trace) })
	e.keystone = &keystone.Client{AuthURL: cloud.AuthURL, Timeout: cloud.Timeout, Trace: trace, Now: now, Transport: e.direct}
	return e
}

func (e *environment) configured(key string) string { return e.cloud.Setting(key).Value }

func (e *environment) personPresent() bool { return e.opts.Person != nil && e.opts.Person.Present() }

func (e *environment) tracef(format string, args ...any) {
	if e.opts.Trace != nil {
		e.opts.Trace(fmt.Sprintf(format, args...))
	}
}

func (e *environment) notifyf(format string, args ...any) {
	if e.opts.Notify != nil {
		e.opts.Notify(fmt.Sprintf(format, args...))
	}
}

// warnf gives each warning once.
func (e *environment) warnf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if _, repeated := e.warned.LoadOrStore(message, true); !repeated {
		e.notifyf("warning: %s", message)
	}
}

// audit adds events to the audit log, if the cloud's settings allow one. A log
// that cannot be written is not an error.
func (e *environment) audit(events ...cache.Event) {
	if e.cloud.Cache.Disabled || e.cloud.Cache.NoAudit {
		return
	}
	if err := e.cache.Record(events...); err != nil {
		e.tracef("the audit log was not written: %v", err)
	}
}

func (e *environment) auditEntries(kind string, entries []*cache.Entry) {
	e.audit(cache.EventsOf(kind, entries)...)
}

func (e *environment) warnOfCache(err error) {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		dir, _ := e.cache.Path()
		err = fmt.Errorf("%s: %w", dir, pathErr.Err) // one warning, whichever file failed
	}
	e.warnf("tokens are not cached: %v", err)
}

// keyringSecret returns "" if the keyring has none, or fails. One that has failed is not asked again.
func (e *environment) keyringSecret(ctx context.Context, account string) string {
	if e.keyringFailed.Load() {
		return ""
	}
	secret, err := keyring.Get(ctx, account)
	if err != nil && !errors.Is(err, keyring.ErrNotFound) && !errors.Is(err, keyring.ErrAbsent) && ctx.Err() == nil {
		e.keyringFailed.Store(true)
		e.warnf("%v", err)
	}
	return secret
}
