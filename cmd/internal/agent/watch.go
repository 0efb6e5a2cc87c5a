package agent

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"
)

// settle lets an editor finish saving.
const settle = 20 * time.Millisecond

// A Watcher is told by the system when files change, appear or go.
type Watcher struct {
	events *fsnotify.Watcher

	mu    sync.Mutex
	paths []string
	stamp string
}

// Watch calls onEvent when one of the paths may have changed.
func Watch(onEvent func()) (*Watcher, error) {
	events, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, fmt.Errorf("cannot watch the configuration: %w", err)
	}
	w := &Watcher{events: events}
	go func() {
		soon := time.AfterFunc(settle, onEvent)
		for {
			select {
			case event, isOpen := <-events.Events:
				if !isOpen {
					return
				} else if w.concerns(event.Name) {
					soon.Reset(settle)
				}
			case <-events.Errors: //nolint:errcheck // events were lost
				soon.Reset(settle)
			}
		}
	}()
	return w, nil
}

// Close ends the watch.
func (w *Watcher) Close() { _ = w.events.Close() }

// concerns reports whether a name is one of the paths, or a folder on the way to one.
func (w *Watcher) concerns(name string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.ContainsFunc(w.paths, func(path string) bool {
		return path == name || strings.HasPrefix(path, name+string(filepath.Separator))
	})
}

// Follow watches paths, which need not exist, and reports whether any has changed since the last call.
func (w *Watcher) Follow(paths []string) bool {
	for _, path := range paths {
		if target, err := filepath.EvalSymlinks(path); err == nil && target != path {
			paths = append(paths, target)
		}
	}
	w.mu.Lock()
	w.paths = paths
	w.mu.Unlock()
	var stamp strings.Builder
	for _, path := range paths {
		// Editors replace a file, so its folder is watched, or else the nearest one that exists.
		dir := filepath.Dir(path)
		for w.events.Add(dir) != nil && dir != filepath.Dir(dir) {
			dir = filepath.Dir(dir)
		}
		if data, err := readIfRegular(path); err == nil {
			fmt.Fprintf(&stamp, "%s %x\n", path, sha256.Sum256(data))
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	changed := stamp.String() != w.stamp
	w.stamp = stamp.String()
	return changed
}

func readIfRegular(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, os.ErrNotExist
	}
	return os.ReadFile(path)
}
