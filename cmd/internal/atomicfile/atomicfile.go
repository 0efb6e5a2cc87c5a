// Package atomicfile writes a private file so that no reader sees part of it.
package atomicfile

import (
	"fmt"
	"os"
)

// Write replaces the file, or leaves it as it was.
func Write(path string, data []byte) error {
	temporary := fmt.Sprint(path, ".", os.Getpid())
	err := os.WriteFile(temporary, data, 0o600)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may hold a key
	}
	return err
}
