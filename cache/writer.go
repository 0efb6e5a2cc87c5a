package cache

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// A Writer holds an identity's lock.
type Writer struct {
	bucket *Bucket
	lock   *fileLock
}

// Lock waits until nobody else holds the identity's lock. If another holder keeps it for more than
// a moment, waiting is called once; it may be nil.
func (b *Bucket) Lock(ctx context.Context, waiting func()) (*Writer, error) {
	lock, err := b.store.lock(ctx, exclusive, waiting, formatDir, string(b.identity))
	if err != nil {
		return nil, err
	}
	return &Writer{bucket: b, lock: lock}, nil
}

// Share is like Lock, but waits only for a holder of Lock. It is osc's own plumbing.
func (b *Bucket) Share(ctx context.Context, waiting func()) (*Shared, error) {
	lock, err := b.store.lock(ctx, shared, waiting, formatDir, string(b.identity))
	if err != nil {
		return nil, err
	}
	return &Shared{bucket: b, lock: lock}, nil
}

func (b *Bucket) tryWriter() *Writer {
	if lock, _ := b.store.tryLock(exclusive, formatDir, string(b.identity)); lock != nil {
		return &Writer{bucket: b, lock: lock}
	}
	return nil
}

func (w *Writer) dir() string { return filepath.Dir(w.lock.path) }

// Unlock frees the lock, and removes the identity's folder if it holds nothing else.
func (w *Writer) Unlock() {
	if w.lock.flock == nil { // without flock, others may be using the folder unnoticed
		w.lock.unlock()
		return
	}
	_ = os.Remove(filepath.Join(w.dir(), tempName))
	if !holdsOnlyLocks(w.dir()) {
		w.lock.unlock()
		return
	}
	files, _ := os.ReadDir(w.dir())
	for _, file := range files { // what killed processes have left
		if file.Name() != lockName && isLockName(file.Name()) {
			_ = os.Remove(filepath.Join(w.dir(), file.Name()))
		}
	}
	w.lock.removeAndUnlock()
	_ = os.Remove(w.dir())
}

func isLockName(name string) bool {
	key, isTurn := strings.CutSuffix(name, turnSuffix)
	return name == lockName || name == writeLockName || name == holderName || isTurn && Key(key).valid()
}

func holdsOnlyLocks(path string) bool {
	dir, err := os.Open(path)
	if err != nil {
		return false
	}
	defer dir.Close()
	for {
		names, err := dir.Readdirnames(1)
		if err != nil || !isLockName(names[0]) {
			return errors.Is(err, io.EOF)
		}
	}
}

// Put files an entry under each of the scopes. A live token that it replaces is kept, to be revoked.
func (w *Writer) Put(e *Entry, scopes ...Key) error {
	for _, scope := range scopes {
		if old := w.bucket.read(w.dir(), scope); old != nil && old.Token != e.Token {
			if err := w.keepReplaced(old); err != nil {
				return err
			}
		}
		if err := w.write(scope, e); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) write(scope Key, e *Entry) error {
	data, err := w.bucket.store.encode(w.bucket.place(scope), e)
	if err != nil {
		return err
	}
	return writeFile(w.dir(), string(scope)+entrySuffix, data, e.Expires)
}

func replacedKey(e *Entry) Key { return NewKey("retired", e.Token) }

func (w *Writer) keepReplaced(e *Entry) error {
	if e.Token == "" || e.Supplied || e.Expired() {
		return nil
	}
	retired := *e
	retired.Retired, retired.Body = true, nil
	return w.write(replacedKey(e), &retired)
}

// Retire takes the entries that match out of use, and keeps them for revoking.
func (w *Writer) Retire(match func(*Entry) bool) error {
	return w.bucket.walk(func(dir string, scope Key, _ fs.DirEntry) error {
		e := w.bucket.read(dir, scope)
		if e == nil || !match(e) {
			return nil
		}
		if err := w.keepReplaced(e); err != nil || scope == replacedKey(e) {
			return err
		}
		return ignoreMissing(discard(dir, scope, e))
	})
}

// Update gives a token that is in use a new summary and body, under each of its scopes. It is osc's own plumbing.
func (w *Writer) Update(fresh *Entry) error {
	return w.bucket.walk(func(dir string, scope Key, _ fs.DirEntry) error {
		e := w.bucket.read(dir, scope)
		if e == nil || e.Token != fresh.Token || e.Retired {
			return nil
		}
		e.Summary, e.Body = fresh.Summary, fresh.Body
		return w.write(scope, e)
	})
}

// Sweep removes the expired entries of this identity, and of every other that
// is not locked, and returns them.
func (w *Writer) Sweep() []*Entry {
	expired := w.sweep()
	buckets, _ := w.bucket.store.Buckets()
	for _, b := range buckets {
		if b.identity == w.bucket.identity {
			continue
		}
		if other := b.tryWriter(); other != nil {
			expired = append(expired, other.sweep()...)
			other.Unlock()
		}
	}
	return expired
}

func (w *Writer) sweep() []*Entry {
	if note := w.bucket.Note(); note != nil && time.Since(note.At) > noteLifetime {
		w.SetNote(nil)
	}
	sweepTombstones(w.dir())
	if info, err := os.Lstat(filepath.Join(w.dir(), refreshName)); err == nil && info.ModTime().Before(time.Now()) {
		_ = w.bucket.removeRefresh(w.dir(), (*Entry).Expired)
	}
	// An entry's modification time is its expiry, so live ones need not be read.
	expired, _ := w.bucket.remove(func(file fs.DirEntry) bool {
		info, err := file.Info()
		return err == nil && info.ModTime().Before(time.Now())
	}, (*Entry).Expired)
	return expired
}
