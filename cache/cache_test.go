package cache

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t testing.TB, seal bool) *Store {
	dir := filepath.Join(t.TempDir(), "cache")
	return &Store{Dir: dir, Seal: seal, SealingKey: func(bool) ([]byte, error) { return make([]byte, 32), nil }}
}

func liveEntry(token string) *Entry {
	return &Entry{Token: token, Expires: time.Now().Add(time.Hour), Labels: Labels{User: "alice"}, Body: []byte(`{"token":{}}`)}
}

func put(t *testing.T, b *Bucket, e *Entry, scopes ...Key) {
	w, err := b.Lock(t.Context(), nil)
	check(t, err)
	defer w.Unlock()
	check(t, w.Put(e, scopes...))
}

func TestKeysKeepFieldsApart(t *testing.T) {
	if NewKey("user", "ab", "domain", "c") == NewKey("user", "a", "bdomain", "c") || !NewKey().valid() {
		t.Error("keys collide, or are malformed")
	}
}

func TestMovedEntryIsAMiss(t *testing.T) {
	for _, seal := range []bool{false, true} {
		s, scope := newStore(t, seal), NewKey("scope")
		mine, theirs := s.Bucket(NewKey("me")), s.Bucket(NewKey("them"))
		put(t, mine, liveEntry("mine"), scope)
		put(t, theirs, liveEntry("theirs"), scope)
		path := func(b *Bucket) string { return filepath.Join(s.Dir, formatDir, b.place(scope)+entrySuffix) }
		data, err := os.ReadFile(path(theirs))
		check(t, err)
		if inClear := bytes.Contains(data, []byte("theirs")) || bytes.Contains(data, []byte("alice")); inClear == seal {
			t.Errorf("seal is %v, and the file is %s", seal, data)
		}
		check(t, os.WriteFile(path(mine), data, 0o600))
		if e, err := mine.Get(scope); e != nil || err != nil {
			t.Errorf("seal %v: got %v, %v; want a miss", seal, e, err)
		}
	}
}

func TestReplacedTokenIsKeptForRevoking(t *testing.T) {
	b := newStore(t, false).Bucket(NewKey("me"))
	put(t, b, liveEntry("old"), NewKey("by id"), NewKey("by name"))
	put(t, b, liveEntry("new"), NewKey("by id"), NewKey("by name"))
	entries, err := b.List()
	check(t, err)
	if len(entries) != 2 || entries[0].Retired == entries[1].Retired || entries[0].Retired != (entries[0].Token == "old") {
		t.Errorf("got %+v; want the new token, and the old one retired", entries)
	}
}

func TestLogIsBoundedAndSurvivesATornLine(t *testing.T) {
	t.Setenv("OSC_AUDIT_LOG", "")
	s := newStore(t, false)
	for range 30 {
		check(t, s.Record(Event{Kind: "login", Detail: strings.Repeat("x", 100<<10)}))
	}
	f, err := os.OpenFile(filepath.Join(s.Dir, logDir, logName), os.O_APPEND|os.O_WRONLY, 0)
	check(t, err)
	_, err = f.WriteString(`{"time":"20`)
	check(t, err)
	check(t, f.Close())
	check(t, s.Record(Event{Kind: "purge"}))
	events, err := s.Events()
	check(t, err)
	if n := len(events); n < 6 || n > 11 || events[n-1].Kind != "purge" {
		t.Errorf("got %d events; want 1 MiB at most, with the last one whole", n)
	}
}

func FuzzEntry(f *testing.F) {
	s := newStore(f, false)
	for _, s.Seal = range []bool{false, true} {
		data, err := s.encode("place", liveEntry("token"))
		check(f, err)
		f.Add(data[bytes.IndexByte(data, '\n')+1:])
	}
	s.Seal = false
	f.Fuzz(func(t *testing.T, rest []byte) {
		if e, err := s.decode("place", rest); err == nil && e.Token == "" && !e.Sealed {
			t.Fatal("an entry with no token")
		}
		// With a right checksum, the fuzzer reaches the parser.
		data := append(checksumLine("place", rest), rest...)
		e, err := s.decode("place", data)
		if err == nil && e.Token == "" && !e.Sealed {
			t.Fatal("an entry with no token")
		}
		if _, err := s.decode("other", data); err == nil {
			t.Fatal("it opens in another place")
		}
	})
}

func TestReplacedLockFileIsNotHeld(t *testing.T) {
	path := filepath.Join(t.TempDir(), lockName)
	lock, err := tryLockFile(path, lockMode{try: func(l *flock.Flock) (bool, error) {
		defer func() { check(t, errors.Join(os.Remove(path), os.WriteFile(path, nil, 0o600))) }()
		return l.TryLock()
	}})
	if lock != nil || err != nil {
		t.Errorf("got %v, %v; want no lock, since the next process locks the new file", lock, err)
	}
}

func TestPlainEntryIsAMissWhenEncrypting(t *testing.T) {
	s := newStore(t, false)
	b := s.Bucket(NewKey("me"))
	put(t, b, liveEntry("plain"), NewKey("scope"))
	s.Seal = true
	if e, err := b.Get(NewKey("scope")); e != nil || err != nil {
		t.Errorf("got %v, %v; want a miss", e, err)
	}
}

func TestWritersLoseNoToken(t *testing.T) {
	b := newStore(t, false).Bucket(NewKey("me"))
	var group sync.WaitGroup
	for i := range 20 {
		group.Go(func() {
			shared, err := b.Share(t.Context(), nil)
			check(t, err)
			defer shared.Release()
			check(t, shared.Write(func(w *Writer) { check(t, w.Put(liveEntry(fmt.Sprint(i)), NewKey("by id"), NewKey("by name"))) }))
		})
	}
	group.Wait()
	if entries, err := b.List(); len(entries) != 20 || err != nil {
		t.Errorf("got %d tokens of 20: %v", len(entries), err)
	}
}

func TestSharingWaitsForASoleHolder(t *testing.T) {
	b := newStore(t, false).Bucket(NewKey("me"))
	w, err := b.Lock(t.Context(), nil)
	check(t, err)
	defer w.Unlock()
	ctx, giveUp := context.WithCancel(t.Context())
	if _, err := b.Share(ctx, giveUp); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want to wait", err)
	}
}
