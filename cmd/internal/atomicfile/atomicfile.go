// Package atomicfile writes a private file so that no reader sees part of it.
package atomicfile

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"
)

// Write replaces the file, or leaves it as it was.
func Write(path string, data []byte) error { return write(path, data, 0o600) }

// WriteReadOnly is like Write, but other programs cannot then write to the file.
func WriteReadOnly(path string, data []byte) error {
	if runtime.GOOS == "windows" { // where it could not be replaced either
		return Write(path, data)
	}
	return write(path, data, 0o400)
}

func write(path string, data []byte, mode os.FileMode) error {
	temporary := fmt.Sprint(path, ".", os.Getpid())
	err := os.WriteFile(temporary, data, mode)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may hold a key
	}
	return err
}

// Link makes path a symbolic link to target, unless it is one already.
func Link(target, path string) error {
	if old, err := os.Readlink(path); err == nil && old == target {
		return nil
	}
	temporary := fmt.Sprint(path, ".", os.Getpid())
	_ = os.Remove(temporary)
	if err := os.Symlink(target, temporary); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

// AllButNewest returns the paths to remove, so that only the most recently changed are kept.
func AllButNewest(paths []string, kept int) []string {
	if len(paths) <= kept {
		return nil
	}
	changed := map[string]time.Time{}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			changed[path] = info.ModTime()
		}
	}
	return slices.SortedFunc(slices.Values(paths), func(a, b string) int { return changed[b].Compare(changed[a]) })[kept:]
}
