package tokenstore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/osc/osc/cache"
)

var unscoped, alpha = cache.NewKey("scope", "unscoped"), cache.NewKey("scope", "alpha")

// open returns a writer as another process would have it. With no folder, the cache is off.
func open(t *testing.T, dir string) *Writer {
	s := &Store{Now: time.Now, Warn: func(err error) { t.Log(err) }, Waiting: func(string) {}}
	if dir != "" {
		s.Disk = (&cache.Store{Dir: dir}).Bucket(cache.NewKey("user", "alice"))
	}
	w, err := s.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.Close)
	return w
}

func entry(token string) *cache.Entry {
	return &cache.Entry{Token: token, Obtained: time.Now(), Expires: time.Now().Add(time.Hour)}
}

func logIn(w *Writer, token string) {
	w.PutLogin(entry(token), []cache.Key{unscoped}, func(*cache.Entry) bool { return true })
}

func TestTokensAreServedWhereverTheyAreKept(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for name, dir := range map[string]string{"on disk": filepath.Join(t.TempDir(), "osc"), "off": "", "unwritable": filepath.Join(file, "osc")} {
		w := open(t, dir)
		logIn(w, "parent")
		w.PutChild(entry("child"), []cache.Key{alpha}, "parent", unscoped)
		w.SetRefresh(entry("refresh"))
		if e, refresh := w.Get(alpha), w.Refresh(); e == nil || e.Token != "child" || refresh == nil || refresh.Token != "refresh" || len(w.InUse()) != 2 {
			t.Errorf("%s: got %v and %v, of %d", name, e, refresh, len(w.InUse()))
		}
	}
}

func TestReplacedTokensAreKeptOnlyToBeRevoked(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "osc")
	w, other := open(t, dir), open(t, dir)
	logIn(w, "first")
	logIn(other, "second")
	w.PutChild(entry("child of the first"), []cache.Key{alpha}, "first", unscoped)
	if inUse := w.InUse(); w.Get(alpha) != nil || len(inUse) != 1 || inUse[0].Token != "second" {
		t.Errorf("alpha has %v, and %d are in use", w.Get(alpha), len(inUse))
	}
	if all := w.All(); len(all) != 3 {
		t.Errorf("a logout would see %d tokens", len(all))
	}
}

func TestPlainTokensAreNotUsedUnderEncryption(t *testing.T) {
	w := open(t, filepath.Join(t.TempDir(), "osc"))
	logIn(w, "plain")
	if w.Encrypted = true; len(w.InUse()) != 0 || len(w.All()) != 1 {
		t.Errorf("%d of %d are in use", len(w.InUse()), len(w.All()))
	}
}

func TestOnlyARescopeGoesOnWithoutItsLock(t *testing.T) {
	dir, ctx := filepath.Join(t.TempDir(), "osc"), t.Context()
	holder, waiter := open(t, dir), open(t, dir)
	lockScope := func(w *Writer) (func(), error) { return w.LockScope(ctx, alpha, 50*time.Millisecond) }
	lockRefresh := func(w *Writer) (func(), error) { return w.LockRefresh(ctx, 50*time.Millisecond) }
	for _, c := range []struct {
		lock func(*Writer) (func(), error)
		want error
	}{{lockScope, nil}, {lockRefresh, ErrBusy}} {
		unlock, err := c.lock(holder)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := c.lock(waiter); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
		unlock()
	}
}

func TestWaitForAMutexEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m := NewMutex()
	if first, second := m.Lock(ctx), m.Lock(ctx); first != nil || !errors.Is(second, context.Canceled) {
		t.Errorf("got %v, then %v", first, second)
	}
}
