package cache

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/windows"
)

// Windows has no mode bits. The cache inherits the access list of the user's profile.
const (
	noFollow        = 0
	meaningfulModes = 0
)

func isOurs(fs.FileInfo) bool { return true }

func isInUse(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_DELETE_PENDING)
}

func isRunning(int) bool { return true }

func isWritable(string) bool { return true }
