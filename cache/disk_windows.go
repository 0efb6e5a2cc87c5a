package cache

import "io/fs"

// Windows has no mode bits. The cache inherits the access list of the user's profile.
const (
	noFollow        = 0
	meaningfulModes = 0
)

func isOurs(fs.FileInfo) bool { return true }
