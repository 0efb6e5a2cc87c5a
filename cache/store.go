// Package cache keeps tokens on disk in two levels: a folder for each
// identity, and in it a file for each scope. Readers take no lock. Writers
// hold the identity's, and replace files by rename.
//
// Most programs need only package auth. The rest of this one is osc's own
// plumbing, apart from listing and removing entries and reading the audit log.
package cache

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const formatDir = "v1"

// A Key is the hash that names an identity or a scope.
type Key string

// NewKey hashes alternating tags and values. Each is length-delimited, so no
// two lists share a key.
func NewKey(tagsAndValues ...string) Key {
	var input []byte
	for _, field := range tagsAndValues {
		input = append(binary.BigEndian.AppendUint64(input, uint64(len(field))), field...)
	}
	sum := sha256.Sum256(input)
	return Key(hex.EncodeToString(sum[:]))
}

func (k Key) valid() bool {
	return len(k) == 2*sha256.Size && strings.Trim(string(k), "0123456789abcdef") == ""
}

// A Store is a cache folder. It is created by the first write.
type Store struct {
	// Dir is the folder. If empty it is $OSC_CACHE_DIR, or else ~/.osc. Where the home folder is
	// missing, read-only or another user's, a runtime or temporary folder is used.
	Dir string
	// Seal encrypts what is written, and makes entries in the clear misses.
	Seal bool
	// SealingKey returns the 32-byte key of encrypted entries, making one first if
	// create is true. It is called only when an entry is encrypted or decrypted.
	SealingKey func(create bool) ([]byte, error)
}

// Path returns the store's folder.
func (s *Store) Path() (string, error) {
	if s.Dir != "" {
		return s.Dir, nil
	}
	return defaultPath()
}

// Bucket returns the part of the store that belongs to one identity.
func (s *Store) Bucket(identity Key) *Bucket { return &Bucket{store: s, identity: identity} }

// Buckets returns the identities that have a folder.
func (s *Store) Buckets() ([]*Bucket, error) {
	dir, err := s.folder(false, formatDir)
	if err != nil {
		return nil, ignoreMissing(err)
	}
	list, err := os.ReadDir(dir)
	var buckets []*Bucket
	for _, d := range list {
		if key := Key(d.Name()); key.valid() && d.IsDir() {
			buckets = append(buckets, s.Bucket(key))
		}
	}
	return buckets, err
}

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Check reports whether the store can be trusted and written. It creates the folder.
func (s *Store) Check() error {
	buckets, err := s.Buckets()
	for _, b := range buckets {
		_, untrusted := b.folder()
		err = cmp.Or(err, ignoreMissing(untrusted))
	}
	return cmp.Or(err, s.withLock(serverInfoDir, func(dir string) error {
		const name = "probe"
		return cmp.Or(writeFile(dir, name, []byte(name), time.Now()), os.Remove(filepath.Join(dir, name)))
	}))
}

// PrivateFolder is osc's own plumbing. It makes a folder in the store that only the user can enter.
func (s *Store) PrivateFolder(name string) (string, error) { return s.folder(true, name) }
