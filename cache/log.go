package cache

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"
)

// The log has a folder of its own because the Rust osc deletes old files that
// lie directly in ~/.osc.
const (
	logDir     = "log"
	logName    = "audit.jsonl"
	oldLogName = "audit.1.jsonl"
	maxLogSize = 512 << 10
)

// An Event is one line of the audit log.
type Event struct {
	Time time.Time `json:"time"`
	// Kind is "login", "rescope", "refusal", "expiry", "revoked", "logout" or "purge".
	Kind string `json:"event"`
	Labels
	RequestID string `json:"request_id,omitempty"`
	Detail    string `json:"detail,omitempty"`
}

// EventsOf returns one event of a kind for each entry.
func EventsOf(kind string, entries []*Entry) []Event {
	events := make([]Event, len(entries))
	for i, e := range entries {
		events[i] = Event{Kind: kind, Labels: e.Labels}
	}
	return events
}

// Record appends events to the audit log, unless OSC_AUDIT_LOG is "off". A full
// file replaces the one before it.
func (s *Store) Record(events ...Event) error {
	if len(events) == 0 || os.Getenv("OSC_AUDIT_LOG") == "off" {
		return nil
	}
	return s.withLock(logDir, func(dir string) error {
		for _, event := range events {
			if event.Time.IsZero() {
				event.Time = time.Now().UTC()
			}
			line, err := json.Marshal(event)
			if err != nil {
				return err
			}
			if err := appendLine(dir, append(line, '\n')); err != nil {
				return err
			}
		}
		return nil
	})
}

func appendLine(dir string, line []byte) error {
	path := filepath.Join(dir, logName)
	if info, err := os.Lstat(path); err == nil && info.Size()+int64(len(line)) > maxLogSize {
		if err := os.Rename(path, filepath.Join(dir, oldLogName)); err != nil {
			return err
		}
	}
	f, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_CREATE|noFollow, 0o600)
	if err != nil {
		return err
	}
	if !endsWithNewline(f) {
		line = append([]byte{'\n'}, line...) // a full disk cut the last line short
	}
	_, err = f.Write(line)
	return errors.Join(err, f.Close())
}

func endsWithNewline(f *os.File) bool {
	last := []byte{'\n'}
	if info, err := f.Stat(); err == nil && info.Size() > 0 {
		_, _ = f.ReadAt(last, info.Size()-1)
	}
	return last[0] == '\n'
}

// Events returns the audit log, oldest first, without lines that are damaged.
func (s *Store) Events() ([]Event, error) {
	dir, err := s.folder(false, logDir)
	if err != nil {
		return nil, ignoreMissing(err)
	}
	var events []Event
	for _, name := range []string{oldLogName, logName} {
		data, err := readFile(filepath.Join(dir, name))
		if ignoreMissing(err) != nil {
			return nil, err
		}
		for line := range bytes.Lines(data) {
			var event Event
			if json.Unmarshal(line, &event) == nil && event.Kind != "" {
				events = append(events, event)
			}
		}
	}
	return events, nil
}
