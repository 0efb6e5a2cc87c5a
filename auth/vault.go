package auth

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/osc/osc/cache"
)

// maxLockWait outlasts the slowest sign-in.
const maxLockWait = 15 * time.Minute

// A vault holds one identity's tokens: in the cache, or in memory where that
// is off or cannot be written. A failing cache costs a warning, never a token.
type vault struct {
	session *Session
	disk    *cache.Bucket // nil if the cache is off
	turn    mutex         // the lock among this session's goroutines

	mu     sync.Mutex
	memory map[cache.Key]*cache.Entry
}

func newVault(s *Session, identity cache.Key) *vault {
	v := &vault{session: s, turn: newMutex(), memory: map[cache.Key]*cache.Entry{}}
	if !s.cloud.Cache.Disabled {
		v.disk = s.store.Bucket(identity)
	}
	return v
}

func entryOf(t *Token, labels cache.Labels) *cache.Entry {
	summary, _ := json.Marshal(t) // strings and booleans cannot fail
	return &cache.Entry{
		Token: t.ID, Obtained: t.obtained.UTC(), Expires: t.Expires.UTC(), Supplied: t.supplied,
		Labels: labels, Summary: summary, Body: t.body,
	}
}

func tokenOf(e *cache.Entry) *Token {
	if e == nil || !isTokenText(e.Token) {
		return nil
	}
	t := &Token{ID: e.Token, Expires: e.Expires, obtained: e.Obtained, body: e.Body}
	if json.Unmarshal(e.Summary, t) != nil {
		return nil
	}
	return t
}

func (v *vault) warn(err error) {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		dir, _ := v.session.store.Path()
		v.session.warnf("tokens are not cached: %s: %v", dir, pathErr.Err)
	} else if err != nil {
		v.session.warnf("tokens are not cached: %v", err)
	}
}

func (v *vault) get(key cache.Key) *Token {
	v.mu.Lock()
	e := v.memory[key]
	v.mu.Unlock()
	if (e == nil || e.Expired()) && v.disk != nil {
		var err error
		e, err = v.disk.Get(key)
		v.warn(err)
	}
	return tokenOf(e)
}

// entries returns each token that the vault holds.
func (v *vault) entries() []*cache.Entry {
	v.mu.Lock()
	byToken := map[string]*cache.Entry{}
	for _, e := range v.memory {
		byToken[e.Token] = e
	}
	v.mu.Unlock()
	entries := slices.Collect(maps.Values(byToken))
	if v.disk != nil {
		stored, err := v.disk.List()
		v.warn(err)
		entries = append(entries, stored...)
	}
	return entries
}

// tokens returns the tokens that are in use.
func (v *vault) tokens() []*Token {
	var tokens []*Token
	for _, e := range v.entries() {
		if t := tokenOf(e); t != nil && !e.Retired && (e.Sealed || !v.session.store.Seal || v.disk == nil) {
			tokens = append(tokens, t)
		}
	}
	return tokens
}

func (v *vault) forget(match func(*cache.Entry) bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	maps.DeleteFunc(v.memory, func(_ cache.Key, e *cache.Entry) bool { return match(e) })
}

func (v *vault) note() *cache.Note {
	if v.disk == nil {
		return nil
	}
	return v.disk.Note()
}

// A heldVault is a vault whose lock is held.
type heldVault struct {
	*vault
	writer *cache.Writer // nil if the cache cannot be written
}

func (v *vault) lock(ctx context.Context, title string) (*heldVault, error) {
	if err := v.turn.lock(ctx); err != nil {
		return nil, err
	}
	h := &heldVault{vault: v}
	if v.disk == nil {
		return h, nil
	}
	limited, cancel := context.WithTimeout(ctx, maxLockWait)
	defer cancel()
	var err error
	h.writer, err = v.disk.Lock(limited, func() { v.session.notifyf("waiting for another process that is logging in to %s", title) })
	if err != nil && limited.Err() != nil {
		h.unlock()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, errorf(nil, "another process has been logging in to %s for %s; finish or stop it", title, maxLockWait)
	}
	v.warn(err)
	return h, nil
}

func (h *heldVault) unlock() {
	if h.writer != nil {
		h.writer.Unlock()
	}
	h.turn.unlock()
}

func (h *heldVault) put(t *Token, labels cache.Labels, keys []cache.Key) {
	slices.Sort(keys)
	keys = slices.Compact(keys)
	e, written := entryOf(t, labels), false
	if h.writer != nil {
		err := h.writer.Put(e, keys...)
		h.warn(err)
		written = err == nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, key := range keys {
		if delete(h.memory, key); !written {
			h.memory[key] = e
		}
	}
}

func (h *heldVault) retire(match func(*cache.Entry) bool) {
	h.forget(match)
	if h.writer != nil {
		h.warn(h.writer.Retire(match))
	}
}

func (h *heldVault) remove(id string) []*cache.Entry {
	match := func(e *cache.Entry) bool { return e.Token == id }
	h.forget(match)
	if h.writer == nil {
		return nil
	}
	removed, err := h.disk.Remove(match)
	h.warn(err)
	return removed
}

func (h *heldVault) sweep() []*cache.Entry {
	h.forget((*cache.Entry).Expired)
	if h.writer == nil {
		return nil
	}
	return h.writer.Sweep()
}

func (h *heldVault) setNote(note *cache.Note) {
	if h.writer != nil {
		h.writer.SetNote(note)
	}
}
