package cache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	markerSuffix = ".held"
	// markerLifetime outlasts any holder. It is for a marker that another machine has left.
	markerLifetime = 20 * time.Minute
)

// A lockMode is one way to hold a lock.
type lockMode struct {
	try    func(*flock.Flock) (bool, error)
	shared bool
}

var exclusive, shared = lockMode{try: (*flock.Flock).TryLock}, lockMode{try: (*flock.Flock).TryRLock, shared: true}

// A fileLock is a lock that is held: by flock, which the kernel frees if its
// holder dies, or else by a marker file. With markers a shared lock holds nothing.
type fileLock struct {
	path   string
	flock  *flock.Flock // nil where the file system has none
	marker string
}

// tryLockFile returns nil if the lock is held.
func tryLockFile(path string, mode lockMode) (*fileLock, error) {
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR|noFollow))
	var ok bool
	err := whenFree(func() (err error) {
		ok, err = mode.try(lock)
		return err
	})
	switch {
	case lacksFlock(err) && mode.shared:
		return &fileLock{path: path}, nil
	case lacksFlock(err):
		return tryMarker(path)
	case !ok:
		return nil, err
	}
	// Its last holder may have removed the file between our opening and locking it.
	held, heldErr := lock.Stat()
	current, currentErr := os.Lstat(path)
	if heldErr != nil || currentErr != nil || !os.SameFile(held, current) {
		return nil, lock.Unlock()
	}
	return &fileLock{path: path, flock: lock}, nil
}

func lacksFlock(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK)
}

// tryMarker makes a link that names this process, which is atomic on NFS and Lustre too.
func tryMarker(path string) (*fileLock, error) {
	marker := path + markerSuffix
	host, _ := os.Hostname()
	err := os.Symlink(fmt.Sprint(os.Getpid(), "@", host), marker)
	if err == nil {
		return &fileLock{path: path, marker: marker}, nil
	}
	if !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	var pid int
	var holdersHost string
	target, _ := os.Readlink(marker)
	_, _ = fmt.Sscanf(target, "%d@%s", &pid, &holdersHost)
	if info, err := os.Lstat(marker); err == nil && (holdersHost == host && !isRunning(pid) || time.Since(info.ModTime()) > markerLifetime) {
		// A holder that ended since the link was read has removed it, and the next has made its own.
		if again, _ := os.Readlink(marker); again == target {
			_ = os.Remove(marker)
		}
	}
	return nil, nil
}

func (l *fileLock) unlock() {
	if l.flock != nil {
		_ = l.flock.Unlock()
	} else if l.marker != "" {
		_ = os.Remove(l.marker)
	}
}

func (l *fileLock) removeAndUnlock() {
	err := os.Remove(l.path)
	if l.unlock(); isInUse(err) {
		_ = os.Remove(l.path) // Windows removes it only while nobody has it open, so that is safe
	}
}
