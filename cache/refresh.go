package cache

import (
	"os"
	"path/filepath"
)

// refreshName is the file of an identity's refresh token. It is an entry, but its name is
// not a [Key], so it is never listed or taken for a Keystone token.
const refreshName = "refresh"

// Refresh is osc's own plumbing. It returns the identity's refresh token, or
// nil. An encrypted one that will not open has no Token.
func (b *Bucket) Refresh() *Entry {
	dir, err := b.folder()
	if err != nil {
		return nil
	}
	data, err := readFile(filepath.Join(dir, refreshName))
	if err != nil {
		return nil
	}
	e, _ := b.store.decode(b.place(refreshName), data)
	return e
}

// SetRefresh is osc's own plumbing. It replaces the identity's refresh token; nil removes it. The old
// one is removed even if the new one cannot be written, because a provider may end the whole grant if
// it is used again.
func (w *Writer) SetRefresh(e *Entry) error {
	if err := ignoreMissing(os.Remove(filepath.Join(w.dir(), refreshName))); err != nil || e == nil {
		return err
	}
	data, err := w.bucket.store.encode(w.bucket.place(refreshName), e)
	if err != nil {
		return err
	}
	return writeFile(w.dir(), refreshName, data, e.Expires)
}

// removeRefresh shows match the labels and the expiry, but not the token.
func (b *Bucket) removeRefresh(dir string, match func(*Entry) bool) error {
	path := filepath.Join(dir, refreshName)
	if e := b.Refresh(); e != nil && !match(&Entry{Labels: e.Labels, Obtained: e.Obtained, Expires: e.Expires, Sealed: e.Sealed}) {
		return nil
	}
	return ignoreMissing(os.Remove(path))
}
