package agent

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// settle lets an editor finish saving.
	settle    = 20 * time.Millisecond
	pollEvery = 500 * time.Millisecond
)

// polls is true where watching a folder would open every file in it, as kqueue does.
var polls = runtime.GOOS != "linux" && runtime.GOOS != "windows"

// A watcher notices when files change, appear or go.
type watcher struct {
	events *fsnotify.Watcher // nil if it polls
	done   chan struct{}
	// digests are those of the files that were followed, by path. A missing one has the zero digest.
	digests map[string][sha256.Size]byte

	mu sync.Mutex
	// steps are the paths, and each folder and link on the way to one.
	steps map[string]bool
}

// newWatcher calls onEvent when one of the paths may have changed.
func newWatcher(onEvent func()) (w *watcher, err error) {
	w = &watcher{done: make(chan struct{}), steps: map[string]bool{}, digests: map[string][sha256.Size]byte{}}
	if polls {
		go w.poll(onEvent)
		return w, nil
	}
	if w.events, err = fsnotify.NewWatcher(); err != nil {
		return nil, fmt.Errorf("cannot watch the configuration: %w", err)
	}
	go w.listen(onEvent)
	return w, nil
}

func (w *watcher) poll(onEvent func()) {
	for {
		select {
		case <-w.done:
			return
		case <-time.After(pollEvery):
			onEvent()
		}
	}
}

func (w *watcher) listen(onEvent func()) {
	soon := time.AfterFunc(settle, onEvent)
	for {
		select {
		case <-w.done:
			return
		case event := <-w.events.Events:
			if w.concerns(filepath.Clean(event.Name)) {
				soon.Reset(settle)
			}
		case <-w.events.Errors: //nolint:errcheck // events were lost
			soon.Reset(settle)
		}
	}
}

func (w *watcher) close() {
	if close(w.done); w.events != nil {
		_ = w.events.Close()
	}
}

func (w *watcher) concerns(name string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.steps[name]
}

// follow watches absolute paths, which need not exist, and reports whether any is new or has changed since it was last followed.
func (w *watcher) follow(paths []string) (changed bool) {
	t := w.tracer()
	for _, path := range paths {
		var digest [sha256.Size]byte
		if info, err := os.Stat(t.resolve(path)); err == nil && info.Mode().IsRegular() {
			data, _ := os.ReadFile(path)
			digest = sha256.Sum256(data)
		}
		if last, isKnown := w.digests[path]; !isKnown || last != digest {
			changed, w.digests[path] = true, digest
		}
	}
	return changed
}

// notice watches a path, and leaves it to the caller to see what has changed.
func (w *watcher) notice(path string) { w.tracer().resolve(path) }

func (w *watcher) tracer() tracer {
	return tracer{watcher: w, real: map[string]string{}, watched: map[string]bool{}}
}

// A tracer walks paths as the system does, and watches each step before it looks at it.
type tracer struct {
	*watcher
	// real has what each path resolves to, or "" if it does not exist.
	real    map[string]string
	watched map[string]bool
}

func (t tracer) resolve(path string) string {
	if resolved, known := t.real[path]; known {
		return resolved
	}
	parent := filepath.Dir(path)
	if parent == path {
		return path
	}
	t.real[path] = "" // which ends a loop of links
	folder := t.resolve(parent)
	if folder == "" {
		return ""
	}
	step := filepath.Join(folder, filepath.Base(path))
	t.watch(folder, step)
	switch info, err := os.Lstat(step); {
	case err != nil:
	case info.Mode()&os.ModeSymlink == 0:
		t.real[path] = step
	default:
		target, _ := os.Readlink(step)
		if !filepath.IsAbs(target) {
			target = filepath.Join(folder, target)
		}
		t.real[path] = t.resolve(filepath.Clean(target))
	}
	return t.real[path]
}

// watch watches the folder, since editors replace a file.
func (t tracer) watch(folder, step string) {
	if t.events == nil {
		return
	}
	t.mu.Lock()
	t.steps[step] = true
	t.mu.Unlock()
	if !t.watched[folder] {
		t.watched[folder] = true
		_ = t.events.Add(folder) // an edit in one that cannot be watched is noticed at the next status
	}
}
