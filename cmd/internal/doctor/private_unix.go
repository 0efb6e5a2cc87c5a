//go:build unix

package doctor

// notPrivate has nothing to add here: the cache refuses a folder that is open to others.
func notPrivate(string) (why, fix string) { return "", "" }
