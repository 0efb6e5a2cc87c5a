package cache

import (
	"encoding/json"
	"os"
	"path/filepath"
	"time"
)

const (
	noteName     = "note"
	noteLifetime = 24 * time.Hour
)

// A Note is an identity's last failure. It tells the next process why the last one got no token.
type Note struct {
	At      time.Time `json:"at"`
	Outcome string    `json:"outcome"`
	Message string    `json:"message,omitempty"`
	Hint    string    `json:"hint,omitempty"`
	// Tag is a digest of the settings that failed.
	Tag string `json:"tag"`
	// Repeats counts the equal failures just before this one.
	Repeats int `json:"repeats,omitempty"`
}

// Note returns the identity's note, or nil.
func (b *Bucket) Note() *Note {
	dir, err := b.folder()
	if err != nil {
		return nil
	}
	var note Note
	if data, err := readFile(filepath.Join(dir, noteName)); err != nil || json.Unmarshal(data, &note) != nil {
		return nil
	}
	return &note
}

// SetNote replaces the identity's note; nil removes it. A note only saves work,
// so a failure to write it is not reported.
func (w *Writer) SetNote(note *Note) {
	if note == nil {
		_ = os.Remove(filepath.Join(w.dir(), noteName))
	} else if data, err := json.Marshal(note); err == nil {
		_ = writeFile(w.dir(), noteName, data, note.At)
	}
}
