package cache

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const entrySuffix = ".json"

// A Bucket holds the tokens of one identity.
type Bucket struct {
	store    *Store
	identity Key
}

func (b *Bucket) folder() (string, error) {
	return b.store.folder(false, formatDir, string(b.identity))
}

func (b *Bucket) place(scope Key) string { return string(b.identity) + "/" + string(scope) }

func entryPath(dir string, scope Key) string { return filepath.Join(dir, string(scope)+entrySuffix) }

// read returns nil for a file that is missing or damaged.
func (b *Bucket) read(dir string, scope Key) *Entry {
	data, err := readFile(entryPath(dir, scope))
	if err != nil {
		return nil
	}
	e, _ := b.store.decode(b.place(scope), data)
	if e != nil && hasTombstone(dir, scope, e) {
		return nil
	}
	return e
}

// Get returns the entry for a scope, expired or not, or nil for a miss. It
// fails only if the folder cannot be used.
func (b *Bucket) Get(scope Key) (*Entry, error) {
	dir, err := b.folder()
	if err != nil {
		return nil, ignoreMissing(err)
	}
	e := b.read(dir, scope)
	if e == nil || e.Token == "" || b.store.Seal && !e.Sealed {
		return nil, nil
	}
	return e, nil
}

// keyOf reports whether a file is one of ours: regular, and named by a key.
func keyOf(file fs.DirEntry) (Key, bool) {
	name, ok := strings.CutSuffix(file.Name(), entrySuffix)
	return Key(name), ok && Key(name).valid() && file.Type().IsRegular()
}

func (b *Bucket) walk(visit func(dir string, scope Key, file fs.DirEntry) error) error {
	dir, err := b.folder()
	if err != nil {
		return ignoreMissing(err)
	}
	files, err := os.ReadDir(dir)
	errs := []error{ignoreMissing(err)}
	for _, file := range files {
		if scope, ok := keyOf(file); ok {
			errs = append(errs, visit(dir, scope, file))
		}
	}
	return errors.Join(errs...)
}

// List returns each token once, however many scopes it is filed under.
func (b *Bucket) List() ([]*Entry, error) {
	var entries []*Entry
	err := b.walk(func(dir string, scope Key, _ fs.DirEntry) error {
		if e := b.read(dir, scope); e != nil {
			entries = append(entries, e)
		}
		return nil
	})
	return distinct(entries), err
}

// Remove deletes the entries that match, and damaged ones, and returns each
// token once. A refresh token goes too if it matches, and is not returned.
// It does not wait for the lock, whose holder may be at a prompt.
func (b *Bucket) Remove(match func(*Entry) bool) ([]*Entry, error) {
	dir, err := b.folder()
	if err != nil {
		return nil, ignoreMissing(err)
	}
	// With the turn to write, no file changes between being matched and being deleted.
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	turn, _ := takeTurn(ctx, filepath.Join(dir, writeLockName), nil)
	removed, err := b.remove(func(fs.DirEntry) bool { return true }, match)
	err = errors.Join(err, b.removeRefresh(dir, match))
	turn.End()
	if w := b.tryWriter(); w != nil {
		w.SetNote(nil)
		w.Unlock()
	}
	return removed, err
}

func (b *Bucket) remove(consider func(fs.DirEntry) bool, match func(*Entry) bool) ([]*Entry, error) {
	var removed []*Entry
	err := b.walk(func(dir string, scope Key, file fs.DirEntry) error {
		if !consider(file) {
			return nil
		}
		e := b.read(dir, scope)
		if e != nil && !match(e) {
			return nil
		}
		err := discard(dir, scope, e)
		if err == nil && e != nil {
			removed = append(removed, e)
		}
		return ignoreMissing(err)
	})
	return distinct(removed), err
}

// distinct keeps one entry for each token, a current one if there is any.
func distinct(entries []*Entry) []*Entry {
	kept := map[string]*Entry{}
	for _, e := range entries {
		if old := kept[e.Token]; old == nil || old.Retired {
			kept[e.Token] = e
		}
	}
	return slices.DeleteFunc(entries, func(e *Entry) bool { return e.Token != "" && kept[e.Token] != e })
}
