package cache

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	// Waiters poll ever more slowly, so that a hundred of them do not starve the holder.
	firstPoll, slowestPoll = 5 * time.Millisecond, 250 * time.Millisecond
	// quietWait is how long another process's rescope may take unremarked.
	quietWait = 150 * time.Millisecond
)

// tryLock takes the lock of a folder, or returns nil if it is held. The kernel
// frees it if its holder dies.
func (s *Store) tryLock(names ...string) (*flock.Flock, error) {
	dir, err := s.folder(true, names...)
	if err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, lockName), flock.SetFlag(os.O_CREATE|os.O_RDWR|noFollow))
	if ok, err := lock.TryLock(); !ok {
		return nil, err
	}
	// A purge may have removed the file between our opening and locking it.
	held, heldErr := lock.Stat()
	current, currentErr := os.Lstat(lock.Path())
	if heldErr != nil || currentErr != nil || !os.SameFile(held, current) {
		return nil, lock.Unlock()
	}
	return lock, nil
}

// lock waits for the lock of a folder, and calls waiting once if that takes a while.
func (s *Store) lock(ctx context.Context, waiting func(), names ...string) (*flock.Flock, error) {
	for start := time.Now(); ; {
		if _, err := s.folder(true); err != nil {
			return nil, err
		}
		// Below the top folder, what is missing was just taken away by a purge.
		if lock, err := s.tryLock(names...); lock != nil || ignoreMissing(err) != nil {
			return lock, err
		}
		if waiting != nil && time.Since(start) > quietWait {
			waiting()
			waiting = nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(min(firstPoll+time.Since(start)/4, slowestPoll)):
		}
	}
}

// withLock runs a short job in a locked folder, unless the lock stays taken.
func (s *Store) withLock(name string, job func(dir string) error) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	lock, err := s.lock(ctx, nil, name)
	if err != nil {
		return err
	}
	return errors.Join(job(filepath.Dir(lock.Path())), lock.Unlock())
}
