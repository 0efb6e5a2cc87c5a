package cache

import (
	"context"
	"path/filepath"
	"time"
)

const (
	// Waiters poll ever more slowly, so that a hundred of them do not starve the holder.
	firstPoll, slowestPoll = time.Millisecond, 250 * time.Millisecond
	// quietWait is how long a wait may last before it is reported.
	quietWait = 150 * time.Millisecond
)

// tryLock takes the lock of a folder, or returns nil if it is held.
func (s *Store) tryLock(mode lockMode, names ...string) (*fileLock, error) {
	dir, err := s.folder(true, names...)
	if err != nil {
		return nil, err
	}
	return tryLockFile(filepath.Join(dir, lockName), mode)
}

// lock waits for the lock of a folder.
func (s *Store) lock(ctx context.Context, mode lockMode, waiting func(), names ...string) (*fileLock, error) {
	return poll(ctx, waiting, func() (*fileLock, error) {
		if _, err := s.folder(true); err != nil {
			return nil, err
		}
		// If a folder below the top one is missing, a purge has just removed it, so try again.
		lock, err := s.tryLock(mode, names...)
		return lock, ignoreMissing(err)
	})
}

// poll tries until it has a lock or an error, and calls waiting once if that takes a while.
func poll(ctx context.Context, waiting func(), try func() (*fileLock, error)) (*fileLock, error) {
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
	defer lock.unlock()
	return job(filepath.Dir(lock.path))
}
