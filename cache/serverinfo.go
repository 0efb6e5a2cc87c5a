package cache

import (
	"errors"
	"os"
	"time"
)

// serverInfoDir holds facts about servers, such as vendor profiles and lists of projects, so that a hit needs no network. None is secret.
const serverInfoDir = "sites"

// Recall returns the public fact that was kept about a URL, or nil.
func (s *Store) Recall(url string) []byte {
	dir, err := s.folder(false, serverInfoDir)
	if err != nil {
		return nil
	}
	data, _ := readFile(entryPath(dir, NewKey("url", url)))
	return data
}

// Remember keeps a public fact about a URL. If it cannot, the fact is fetched again next time.
func (s *Store) Remember(url string, data []byte) {
	_ = s.withLock(serverInfoDir, func(dir string) error {
		return writeFile(dir, string(NewKey("url", url))+entrySuffix, data, time.Now())
	})
}

// ForgetSites removes all that Remember kept, and returns how many facts there were.
func (s *Store) ForgetSites() (int, error) {
	dir, err := s.folder(false, serverInfoDir)
	if err != nil {
		return 0, ignoreMissing(err)
	}
	files, err := os.ReadDir(dir)
	count := 0
	for _, file := range files {
		if key, ok := keyOf(file); ok {
			err = errors.Join(err, os.Remove(entryPath(dir, key)))
			count++
		}
	}
	return count, err
}
