package cache

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"
)

// A Writer holds an identity's lock.
type Writer struct {
	bucket *Bucket
	lock   *flock.Flock
}

// Lock waits for the identity's lock. If another holder keeps it for more than
// a moment, waiting is called once; it may be nil.
func (b *Bucket) Lock(ctx context.Context, waiting func()) (*Writer, error) {
	lock, err := b.store.lock(ctx, waiting, formatDir, string(b.identity))
	if err != nil {
		return nil, err
	}
	return &Writer{bucket: b, lock: lock}, nil
}

func (b *Bucket) tryWriter() *Writer {
	if lock, _ := b.store.tryLock(formatDir, string(b.identity)); lock != nil {
		return &Writer{bucket: b, lock: lock}
	}
	return nil
}

func (w *Writer) dir() string { return filepath.Dir(w.lock.Path()) }

// Unlock frees the lock, and removes the identity's folder if it holds nothing else.
func (w *Writer) Unlock() {
	_ = os.Remove(filepath.Join(w.dir(), tempName))
	if w.holdsOnlyLock() {
		_ = os.Remove(w.lock.Path())
		_ = os.Remove(w.dir())
	}
	_ = w.lock.Unlock()
}

func (w *Writer) holdsOnlyLock() bool {
	dir, err := os.Open(w.dir())
	if err != nil {
		return false
	}
	defer dir.Close()
	names, err := dir.Readdirnames(2)
	return err == nil && slices.Equal(names, []string{lockName})
}

// Put files an entry under each of the scopes. A live token that it replaces is retired.
func (w *Writer) Put(e *Entry, scopes ...Key) error {
	for _, scope := range scopes {
		if old := w.bucket.read(w.dir(), scope); old != nil && old.Token != e.Token {
			if err := w.keepRetired(old); err != nil {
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

func retiredKey(e *Entry) Key { return NewKey("retired", e.Token) }

func (w *Writer) keepRetired(e *Entry) error {
	if e.Token == "" || e.Supplied || e.Expired() {
		return nil
	}
	retired := *e
	retired.Retired, retired.Body = true, nil
	return w.write(retiredKey(e), &retired)
}

// Retire takes the entries that match out of use, and keeps them for revoking.
func (w *Writer) Retire(match func(*Entry) bool) error {
	return w.bucket.walk(func(dir string, scope Key, _ fs.DirEntry) error {
		e := w.bucket.read(dir, scope)
		if e == nil || !match(e) {
			return nil
		}
		if err := w.keepRetired(e); err != nil || scope == retiredKey(e) {
			return err
		}
		return ignoreMissing(os.Remove(entryPath(dir, scope)))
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
	// An entry's modification time is its expiry, so live ones need not be read.
	expired, _ := w.bucket.remove(func(file fs.DirEntry) bool {
		info, err := file.Info()
		return err == nil && info.ModTime().Before(time.Now())
	}, (*Entry).Expired)
	return expired
}
