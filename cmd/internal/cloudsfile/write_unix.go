//go:build unix

package cloudsfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"
)

// lock waits for other additions. It locks the file itself, so that nothing is left behind.
func lock(ctx context.Context, path string) (unlock func(), err error) {
	for {
		held := flock.New(path, flock.SetFlag(os.O_RDWR))
		if _, err := held.TryLockContext(ctx, 5*time.Millisecond); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
			return func() {}, nil // some shared file systems have no locks
		} else if err != nil {
			return nil, err
		}
		locked, _ := held.Stat()
		if now, err := os.Stat(path); err != nil || os.SameFile(locked, now) {
			return func() { _ = held.Close() }, nil
		}
		_ = held.Close() // the last holder has replaced the file
	}
}

// makeAlike gives a new file the owner, group and mode of the one at path.
func makeAlike(f *os.File, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	old := info.Sys().(*syscall.Stat_t)
	if attributes, _ := unix.Listxattr(path, nil); old.Nlink > 1 || attributes > 0 {
		return errors.New("it has another name, or attributes such as an access list")
	}
	return errors.Join(f.Chown(int(old.Uid), int(old.Gid)), f.Chmod(info.Mode().Perm()))
}

// giveToFoldersOwner keeps root from leaving a file in a user's home that they cannot use.
func giveToFoldersOwner(path string) {
	if info, err := os.Stat(filepath.Dir(path)); err == nil && os.Geteuid() == 0 {
		folder := info.Sys().(*syscall.Stat_t)
		_ = os.Lchown(path, int(folder.Uid), int(folder.Gid)) // a file system may refuse even root
	}
}
