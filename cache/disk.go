package cache

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const (
	tempName    = "write.tmp"
	lockName    = "lock"
	maxFileSize = 64 << 20
)

// ErrUntrusted is wrapped by errors about a folder that others could read or change.
var ErrUntrusted = errors.New("not trusted")

// folder returns a folder below the store's, having checked every level. Once
// all are private and none is a link, nobody else can redirect what follows.
func (s *Store) folder(create bool, names ...string) (string, error) {
	path, err := s.Path()
	if err != nil {
		return "", err
	}
	// Other tools share the top folder, so it may be readable, and may be a link.
	info, err := os.Stat(path)
	if create && errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(path, 0o700); err == nil {
			info, err = os.Stat(path)
		}
	}
	if err != nil {
		return "", err
	}
	if err := trust(path, info, 0o022); err != nil {
		return "", err
	}
	for _, name := range names {
		path = filepath.Join(path, name)
		if create {
			if err := os.Mkdir(path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
				return "", err
			}
		}
		if info, err = os.Lstat(path); err != nil {
			return "", err
		}
		if err := trust(path, info, 0o077); err != nil {
			return "", err
		}
	}
	return path, nil
}

func trust(path string, info fs.FileInfo, forbidden fs.FileMode) error {
	var reason string
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		reason = "it is a symbolic link; remove it"
	case !info.IsDir():
		reason = "it is not a folder; move it away"
	case !isOurs(info):
		reason = "it belongs to another user; set OSC_CACHE_DIR to a folder of your own"
	case info.Mode()&forbidden&meaningfulModes != 0:
		reason = fmt.Sprintf("it is open to others (mode %04o); chmod it to 0700", info.Mode().Perm())
	default:
		return nil
	}
	return fmt.Errorf("%s is %w: %s", path, ErrUntrusted, reason)
}

// readFile reads a regular file, never through a link.
func readFile(path string) ([]byte, error) {
	var f *os.File
	err := whenFree(func() (err error) {
		f, err = os.OpenFile(path, os.O_RDONLY|noFollow, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return nil, fmt.Errorf("%s is not a cache file", path)
	}
	data := make([]byte, info.Size())
	_, err = io.ReadFull(f, data)
	return data, err
}

// writeFile replaces a file in a folder whose lock is held. That lets every
// write share one temporary name, so killed writers leave no pile. There is no
// fsync: what a power cut tears fails its checksum, and is a miss.
func writeFile(dir, name string, data []byte, modified time.Time) (err error) {
	temp := filepath.Join(dir, tempName)
	if err := ignoreMissing(os.Remove(temp)); err != nil {
		return err
	}
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = os.Remove(temp)
		}
	}()
	_, err = f.Write(data)
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	_ = os.Chtimes(temp, time.Time{}, modified) // only a hint for Sweep
	return whenFree(func() error { return os.Rename(temp, filepath.Join(dir, name)) })
}
