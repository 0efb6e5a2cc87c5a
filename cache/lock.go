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
	firstPoll, slowestPoll = time.Millisecond, 250 * time.Millisecond
	// quietWait is how long a wait may last before it is reported.
	quietWait = 150 * time.Millisecond
)

// A lockMode tries to take a lock in one way.
type lockMode func(*flock.Flock) (bool, error)

var exclusive, shared lockMode = (*flock.Flock).TryLock, (*flock.Flock).TryRLock

// tryLockFile returns nil if the lock is held. The kernel frees it if its holder dies.
func tryLockFile(path string, mode lockMode) (*flock.Flock, error) {
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR|noFollow))
	if ok, err := mode(lock); !ok {
		return nil, err
	}
	// Its last holder may have removed the file between our opening and locking it.
	held, heldErr := lock.Stat()
	current, currentErr := os.Lstat(path)
	if heldErr != nil || currentErr != nil || !os.SameFile(held, current) {
		return nil, lock.Unlock()
	}
	return lock, nil
}

// tryLock takes the lock of a folder, or returns nil if it is held.
func (s *Store) tryLock(mode lockMode, names ...string) (*flock.Flock, error) {
	dir, err := s.folder(true, names...)
	if err != nil {
		return nil, err
	}
	return tryLockFile(filepath.Join(dir, lockName), mode)
}

// lock waits for the lock of a folder.
func (s *Store) lock(ctx context.Context, mode lockMode, waiting func(), names ...string) (*flock.Flock, error) {
	return poll(ctx, waiting, func() (*flock.Flock, error) {
		if _, err := s.folder(true); err != nil {
			return nil, err
		}
		// Below the top folder, what is missing was just taken away by a purge.
		lock, err := s.tryLock(mode, names...)
		return lock, ignoreMissing(err)
	})
}

// poll tries until it has a lock or an error, and calls waiting once if that takes a while.
func poll(ctx context.Context, waiting func(), try func() (*flock.Flock, error)) (*flock.Flock, error) {
	for start := time.Now(); ; {
		if lock, err := try(); lock != nil || err != nil {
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
	lock, err := s.lock(ctx, exclusive, nil, name)
	if err != nil {
		return err
	}
	return errors.Join(job(filepath.Dir(lock.Path())), lock.Unlock())
}
