package tokenstore

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/osc/osc/cache"
)

var loginKey, logoutKey = cache.NewKey("turn", "login"), cache.NewKey("turn", "logout")

// A Writer changes a store. Each change is whole, beside any other writer's.
type Writer struct {
	*Store
	shared *cache.Shared // nil if the cache is off or cannot be written
	// waitingSince is when it first had to wait for a login.
	waitingSince time.Time
}

// Close ends the writer's use of the cache. It does nothing to a nil Writer.
func (w *Writer) Close() {
	if w != nil && w.shared != nil {
		w.shared.Release()
	}
}

// LockLogin waits until nobody else is logging in. It returns nil, nil if the
// holder has been idle for a while; call it again to go on waiting.
func (w *Writer) LockLogin(ctx context.Context) (*LoginTurn, error) {
	for last := w.holder(); ; {
		unlock, err := w.lock(ctx, loginKey, idleAfter, w.announceWait)
		if err == nil {
			return newLoginTurn(w.shared, unlock), nil
		}
		if !errors.Is(err, ErrBusy) || w.Now().Sub(w.waitingSince) > MaxLoginWait {
			return nil, err
		}
		present := w.holder()
		if present == last {
			return nil, nil
		}
		last = present
	}
}

func (w *Writer) holder() holder {
	var h holder
	if w.shared != nil {
		_ = json.Unmarshal(w.shared.Holder(), &h) // it may be half written
	}
	return h
}

func (w *Writer) announceWait() {
	if w.waitingSince.IsZero() {
		w.waitingSince = w.Now()
		w.Waiting(w.holder().String())
	}
}

// LockScope waits until nobody else is rescoping to a scope. It only saves a
// request, so after the limit it goes on without the lock.
func (w *Writer) LockScope(ctx context.Context, scope cache.Key, limit time.Duration) (unlock func(), err error) {
	if unlock, err = w.lock(ctx, scope, limit, nil); errors.Is(err, ErrBusy) {
		return func() {}, nil
	}
	return unlock, err
}

// LockLogout waits until nobody else is logging out. After the limit it goes on without the lock.
func (w *Writer) LockLogout(ctx context.Context, limit time.Duration) (unlock func(), err error) {
	return w.LockScope(ctx, logoutKey, limit)
}

// LockRefresh waits until nobody else is using the refresh token. It never goes on without the lock.
func (w *Writer) LockRefresh(ctx context.Context, limit time.Duration) (unlock func(), err error) {
	return w.lock(ctx, cache.NewKey("turn", "refresh"), limit, nil)
}

// SetRefresh replaces the refresh token; nil removes it.
func (w *Writer) SetRefresh(e *cache.Entry) {
	w.change(func(disk *cache.Writer) {
		if disk != nil {
			err := disk.SetRefresh(e)
			if w.warn(err); err == nil {
				e = nil
			}
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		w.refresh = e
	})
}

// AwaitRescopes waits for those that are under way.
func (w *Writer) AwaitRescopes(ctx context.Context, limit time.Duration) error {
	var keys []cache.Key
	if w.shared != nil {
		keys = w.shared.Turns()
	}
	for key := range w.turns.Range {
		keys = append(keys, key.(cache.Key))
	}
	for _, key := range slices.DeleteFunc(keys, func(key cache.Key) bool { return key == loginKey || key == logoutKey }) {
		unlock, err := w.LockScope(ctx, key, limit)
		if err != nil {
			return err
		}
		unlock()
	}
	return nil
}

func (w *Writer) lock(ctx context.Context, key cache.Key, limit time.Duration, waiting func()) (unlock func(), err error) {
	stored, _ := w.turns.LoadOrStore(key, NewMutex())
	inProcess := stored.(Mutex)
	if err := inProcess.Lock(ctx); err != nil {
		return nil, err
	}
	var turn *cache.Turn
	if w.shared != nil {
		err = w.wait(ctx, limit, func(ctx context.Context) (err error) {
			turn, err = w.shared.Take(ctx, key, waiting)
			return err
		})
	}
	if err != nil {
		inProcess.Unlock()
		return nil, err
	}
	return func() { turn.End(); inProcess.Unlock() }, nil
}

// change runs a job with the cache's writer, which is nil if there is none.
func (w *Writer) change(job func(disk *cache.Writer)) {
	w.writes.Lock()
	defer w.writes.Unlock()
	if w.shared != nil {
		err := w.shared.Write(job)
		if w.warn(err); err == nil {
			return
		}
	}
	job(nil)
}

// PutLogin files a login's token, having taken the tokens that it replaces out of use.
func (w *Writer) PutLogin(e *cache.Entry, scopes []cache.Key, replaces func(*cache.Entry) bool) {
	w.change(func(disk *cache.Writer) {
		w.replace(disk, replaces)
		w.put(disk, e, scopes)
		if disk != nil {
			disk.SetNote(nil)
		}
	})
}

// PutChild files a rescoped token. If its parent is no longer in use, a logout
// or another person's login has come between, and the token is kept only to be
// revoked. parentScope is where to look for the parent first.
func (w *Writer) PutChild(e *cache.Entry, scopes []cache.Key, parent string, parentScope cache.Key) {
	w.change(func(disk *cache.Writer) {
		isParent := func(e *cache.Entry) bool { return e != nil && e.Token == parent }
		if !isParent(w.Get(parentScope)) && !slices.ContainsFunc(w.InUse(), isParent) {
			e.Retired, scopes = true, []cache.Key{cache.NewKey("retired", e.Token)}
		}
		w.put(disk, e, scopes)
	})
}

func (w *Writer) put(disk *cache.Writer, e *cache.Entry, scopes []cache.Key) {
	slices.Sort(scopes)
	scopes = slices.Compact(scopes)
	written := false
	if disk != nil {
		err := disk.Put(e, scopes...)
		w.warn(err)
		written = err == nil
	}
	w.remember(e, scopes, written)
}

// Update gives a token its present summary and body.
func (w *Writer) Update(fresh *cache.Entry) {
	w.change(func(disk *cache.Writer) {
		if w.update(fresh); disk != nil {
			w.warn(disk.Update(fresh))
		}
	})
}

// Replace takes a token out of use, and keeps it on disk to be revoked.
func (w *Writer) Replace(token string) {
	w.change(func(disk *cache.Writer) { w.replace(disk, func(e *cache.Entry) bool { return e.Token == token }) })
}

func (w *Writer) replace(disk *cache.Writer, match func(*cache.Entry) bool) {
	w.forget(match)
	if disk != nil {
		w.warn(disk.Retire(match))
	}
}

// Sweep removes the expired tokens of every identity, and returns those that were on disk.
func (w *Writer) Sweep() (expired []*cache.Entry) {
	w.change(func(disk *cache.Writer) {
		if w.forget(w.expired); disk != nil {
			expired = disk.Sweep()
		}
	})
	return expired
}

// SetLastFailure stores a failure for whoever logs in next; nil removes it.
func (w *Writer) SetLastFailure(failure *cache.Note) {
	w.change(func(disk *cache.Writer) {
		if disk != nil {
			disk.SetNote(failure)
		}
	})
}
