package cache

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	turnSuffix    = ".lock"
	writeLockName = "write.lock"
	holderName    = "holder"
	// maxWriteWait outlasts a writer that is waiting for the keyring.
	maxWriteWait = 20 * time.Second
)

// A Shared is an identity's lock, held together with other processes. It
// excludes only [Bucket.Lock]. It is osc's own plumbing.
type Shared struct {
	bucket *Bucket
	lock   *fileLock
}

func (s *Shared) dir() string { return filepath.Dir(s.lock.path) }

// Release frees the lock, and removes the identity's folder if it holds nothing else.
func (s *Shared) Release() {
	s.lock.unlock()
	if holdsOnlyLocks(s.dir()) {
		if w := s.bucket.tryWriter(); w != nil {
			w.Unlock()
		}
	}
}

// Write runs a short job while nobody else writes. The job must not unlock its writer.
func (s *Shared) Write(job func(*Writer)) error {
	ctx, cancel := context.WithTimeout(context.Background(), maxWriteWait)
	defer cancel()
	turn, err := takeTurn(ctx, filepath.Join(s.dir(), writeLockName), nil)
	if err != nil {
		return err
	}
	defer turn.End()
	job(&Writer{bucket: s.bucket, lock: s.lock})
	return nil
}

// Take waits for the turn that a key names. If that takes more than a moment,
// waiting is called once; it may be nil.
func (s *Shared) Take(ctx context.Context, key Key, waiting func()) (*Turn, error) {
	return takeTurn(ctx, filepath.Join(s.dir(), string(key)+turnSuffix), waiting)
}

// Turns returns the keys whose turns may be taken now.
func (s *Shared) Turns() []Key {
	files, _ := os.ReadDir(s.dir())
	var keys []Key
	for _, file := range files {
		if name, ok := strings.CutSuffix(file.Name(), turnSuffix); ok && Key(name).valid() {
			keys = append(keys, Key(name))
		}
	}
	return keys
}

// Holder returns what SetHolder was last given by any process.
func (s *Shared) Holder() []byte {
	data, _ := readFile(filepath.Join(s.dir(), holderName))
	return data
}

// SetHolder describes the process that is logging in, for those that wait; nil removes that.
func (s *Shared) SetHolder(data []byte) {
	path := filepath.Join(s.dir(), holderName)
	if data == nil {
		_ = os.Remove(path)
	} else if f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|noFollow, 0o600); err == nil {
		_, _ = f.Write(data) // without it, the waiters only know less
		_ = f.Close()
	}
}

// A Turn is a lock on one job for an identity, such as its login. It is osc's own plumbing.
type Turn struct{ lock *fileLock }

func takeTurn(ctx context.Context, path string, waiting func()) (*Turn, error) {
	lock, err := poll(ctx, waiting, func() (*fileLock, error) { return tryLockFile(path, exclusive) })
	if err != nil {
		return nil, err
	}
	return &Turn{lock}, nil
}

// End lets the next process have the turn. It does nothing to a nil Turn.
func (t *Turn) End() {
	if t != nil {
		t.lock.removeAndUnlock()
	}
}
