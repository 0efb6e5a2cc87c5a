// Package tokenstore holds one identity's tokens by scope: in the cache, or in memory where that is
// off or cannot be written. A failing cache causes a warning, and the token is still returned.
package tokenstore

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/osc/osc/cache"
)

// MaxLoginWait outlasts the slowest sign-in.
const MaxLoginWait = 15 * time.Minute

// ErrBusy means that another process kept the identity for [MaxLoginWait].
var ErrBusy = errors.New("busy")

// A Store is safe for concurrent use. Reading takes no lock; to change it, call [Store.Open].
type Store struct {
	// Disk is nil if the cache is off. Encrypted says that only its encrypted entries count.
	Disk      *cache.Bucket
	Encrypted bool
	Now       func() time.Time
	// Warn is told when the cache fails, and Waiting when another process's login takes a
	// while. holder names that process in brackets, or is empty.
	Warn    func(error)
	Waiting func(holder string)

	mu      sync.Mutex
	memory  map[cache.Key]*cache.Entry
	refresh *cache.Entry // where it is not on disk
	turns   sync.Map     // a mutex for each key, among this process's goroutines
	writes  sync.Mutex
}

// Get returns the entry for a scope, expired or not, or nil.
func (s *Store) Get(scope cache.Key) *cache.Entry {
	s.mu.Lock()
	e := s.memory[scope]
	s.mu.Unlock()
	if (e == nil || s.expired(e)) && s.Disk != nil {
		var err error
		e, err = s.Disk.Get(scope)
		s.warn(err)
	}
	return e
}

// All returns each token once, the replaced ones included.
func (s *Store) All() []*cache.Entry { return append(s.inMemory(), s.onDisk()...) }

// InUse returns each token that may be reused or rescoped.
func (s *Store) InUse() []*cache.Entry {
	stored := slices.DeleteFunc(s.onDisk(), func(e *cache.Entry) bool { return s.Encrypted && !e.Sealed })
	return slices.DeleteFunc(append(s.inMemory(), stored...), func(e *cache.Entry) bool { return e.Retired })
}

// LastFailure returns why the last login gave no token, or nil.
func (s *Store) LastFailure() *cache.Note {
	if s.Disk == nil {
		return nil
	}
	return s.Disk.Note()
}

// Refresh returns the refresh token, or nil.
func (s *Store) Refresh() *cache.Entry {
	s.mu.Lock()
	e := s.refresh
	s.mu.Unlock()
	if e == nil && s.Disk != nil {
		return s.Disk.Refresh()
	}
	return e
}

// Purge forgets the tokens that match, and returns those that were on disk. It waits for no login.
func (s *Store) Purge(match func(*cache.Entry) bool) ([]*cache.Entry, error) {
	s.forget(match)
	s.mu.Lock()
	if e := s.refresh; e != nil && match(&cache.Entry{Labels: e.Labels, Expires: e.Expires}) {
		s.refresh = nil
	}
	s.mu.Unlock()
	if s.Disk == nil {
		return nil, nil
	}
	return s.Disk.Remove(match)
}

// Open returns a writer, which must be closed. Many may be open at once.
func (s *Store) Open(ctx context.Context) (*Writer, error) {
	w := &Writer{Store: s}
	if s.Disk == nil {
		return w, nil
	}
	err := s.wait(ctx, MaxLoginWait, func(ctx context.Context) (err error) {
		w.shared, err = s.Disk.Share(ctx, func() { s.Waiting("") })
		return err
	})
	return w, err
}

// wait takes a lock on disk. It fails only if ctx ends, or with [ErrBusy] at the limit.
func (s *Store) wait(ctx context.Context, limit time.Duration, lock func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := lock(limited)
	if err != nil && limited.Err() != nil {
		return cmp.Or(ctx.Err(), ErrBusy)
	}
	s.warn(err)
	return nil
}

func (s *Store) expired(e *cache.Entry) bool { return !s.Now().Before(e.Expires) }

func (s *Store) warn(err error) {
	if err != nil {
		s.Warn(err)
	}
}

func (s *Store) onDisk() []*cache.Entry {
	if s.Disk == nil {
		return nil
	}
	entries, err := s.Disk.List()
	s.warn(err)
	return entries
}

func (s *Store) inMemory() []*cache.Entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	byToken := map[string]*cache.Entry{}
	for _, e := range s.memory {
		byToken[e.Token] = e
	}
	return slices.Collect(maps.Values(byToken))
}

// remember keeps an entry in memory, unless it is on disk.
func (s *Store) remember(e *cache.Entry, scopes []cache.Key, onDisk bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.memory == nil {
		s.memory = map[cache.Key]*cache.Entry{}
	}
	for _, scope := range scopes {
		if delete(s.memory, scope); !onDisk {
			s.memory[scope] = e
		}
	}
}

func (s *Store) update(fresh *cache.Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for scope, e := range s.memory {
		if e.Token == fresh.Token {
			updated := *e
			updated.Summary, updated.Body = fresh.Summary, fresh.Body
			s.memory[scope] = &updated
		}
	}
}

func (s *Store) forget(match func(*cache.Entry) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.memory, func(_ cache.Key, e *cache.Entry) bool { return match(e) })
}
