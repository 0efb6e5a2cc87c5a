package cache

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// On Windows a file that anyone has open can be neither replaced nor deleted.

const tombstoneSuffix = ".gone"

// whenFree repeats an operation for a moment, while its file is in use.
func whenFree(operation func() error) error {
	err := operation()
	for wait := time.Millisecond; isInUse(err) && wait < 500*time.Millisecond; wait *= 2 {
		time.Sleep(wait)
		err = operation()
	}
	return err
}

// discard deletes an entry's file. If that stays in use, a tombstone makes it a miss until it can be deleted.
func discard(dir string, scope Key, e *Entry) error {
	err := whenFree(func() error { return os.Remove(entryPath(dir, scope)) })
	switch {
	case !isInUse(err):
		return err
	case e == nil:
		return nil // it is a miss already
	}
	path := tombstonePath(dir, scope, e)
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		return err
	}
	return os.Chtimes(path, time.Time{}, e.Expires)
}

func tombstonePath(dir string, scope Key, e *Entry) string {
	return filepath.Join(dir, string(NewKey(string(scope), e.Token))+tombstoneSuffix)
}

func hasTombstone(dir string, scope Key, e *Entry) bool {
	if runtime.GOOS != "windows" {
		return false
	}
	_, err := os.Lstat(tombstonePath(dir, scope, e))
	return err == nil
}

// sweepTombstones removes those of expired tokens.
func sweepTombstones(dir string) {
	if runtime.GOOS != "windows" {
		return
	}
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		name, ok := strings.CutSuffix(file.Name(), tombstoneSuffix)
		if info, err := file.Info(); ok && Key(name).valid() && err == nil && info.ModTime().Before(time.Now()) {
			_ = os.Remove(filepath.Join(dir, file.Name()))
		}
	}
}
