package auth

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/osc/osc/cache"
)

const (
	// A refusal that repeats one within streak keeps further attempts away for burst.
	burst, streak = 5 * time.Second, time.Minute
	skipped       = "skipped"
)

// tag tells whether two processes have the same settings. Secret values count
// only for a refusal, and then the tag's 16 bits are too few to find them by.
func (a *account) tag(outcome string) string {
	cloud := a.session.cloud
	parts := []string{string(a.identity), a.method.Name, cloud.TLS.CACert, cloud.TLS.Cert, strconv.FormatBool(cloud.TLS.Insecure)}
	for _, f := range a.fields() {
		value := a.session.configured(f.Name)
		if f.Secret && outcome != ErrRefused.Error() {
			value = strconv.FormatBool(value != "")
		}
		parts = append(parts, value)
	}
	return string(cache.NewKey(parts...)[:4])
}

// sharedFailure returns the failure of a process with the same settings that
// ran beside this one, so that a hundred waiters do not lock an account out.
func (c *climb) sharedFailure(kind error) error {
	note := c.vault.note()
	if note == nil || note.Outcome != kind.Error() || note.Tag != c.tag(note.Outcome) {
		return nil
	}
	// Processes started together can still come after the first has finished.
	if age := time.Since(note.At); age >= 0 && (note.At.After(c.started) || note.Repeats > 0 && age < burst) {
		return &Error{Kind: kind, Message: note.Message + " (another process tried a moment ago)", Hint: note.Hint}
	}
	return nil
}

// noteFailure leaves word for the next holder of the lock. allConfigured says
// that the tag covers every secret used, so a corrected one would show in it.
func (c *climb) noteFailure(err error, allConfigured bool) {
	note := &cache.Note{At: time.Now(), Message: err.Error()}
	switch {
	case errors.Is(err, ErrNotApplicable):
		note.Outcome = skipped
	case errors.Is(err, ErrRefused):
		note.Outcome = ErrRefused.Error()
	case errors.Is(err, ErrUnavailable):
		note.Outcome, allConfigured = ErrUnavailable.Error(), false
	default:
		return
	}
	note.Tag = c.tag(note.Outcome)
	if known, ok := errors.AsType[*Error](err); ok {
		note.Hint = known.Hint
	}
	if old := c.vault.note(); allConfigured && old != nil && old.Tag == note.Tag && old.Outcome == note.Outcome && time.Since(old.At) < streak {
		note.Repeats = old.Repeats + 1
	}
	c.held.setNote(note)
}

// wasSkipped reports whether the method did not apply when it was last tried with these settings.
func (a *account) wasSkipped(ctx context.Context) bool {
	if err := a.identify(ctx); err != nil {
		return errors.Is(err, ErrNotApplicable)
	}
	note := a.vault.note()
	return note != nil && note.Outcome == skipped && note.Tag == a.tag(skipped)
}
