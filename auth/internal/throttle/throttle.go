// Package throttle decides whether a secret may be sent now, so that osc never
// locks an account out.
package throttle

import (
	"crypto/sha256"
	"fmt"
	"sync"
	"time"
)

// After two refusals within a minute, wait five seconds between logins.
const (
	repeatWindow = time.Minute
	pause        = 5 * time.Second
)

// A Failure is the last one of an identity, which its processes share.
type Failure struct {
	At                     time.Time
	Outcome, Message, Hint string
	// Tag is a digest of the settings that failed.
	Tag string
	// Repeats counts the equal failures just before this one.
	Repeats int
}

// A Throttle serves one session. It is safe for concurrent use.
type Throttle struct {
	Now func() time.Time

	spent, refused sync.Map
}

// Spend notes that a one-time field's configured value has been sent.
func (t *Throttle) Spend(field string) { t.spent.Store(field, true) }

// Spent reports whether it has.
func (t *Throttle) Spent(field string) bool {
	_, spent := t.spent.Load(field)
	return spent
}

// Refuse notes that secrets were refused together, and why. A nil reason takes that back.
func (t *Throttle) Refuse(secrets []string, why error) {
	if len(secrets) > 0 {
		t.refused.Store(digest(secrets), why)
	}
}

// Refused returns why the same secrets were refused before, or nil if they may be sent.
func (t *Throttle) Refused(secrets []string) error {
	why, _ := t.refused.Load(digest(secrets))
	err, _ := why.(error)
	return err
}

func digest(secrets []string) [sha256.Size]byte {
	return sha256.Sum256(fmt.Appendf(nil, "%q", secrets))
}

// Blocks reports whether a login must not be tried, because the same settings
// have just failed. started is when the token was asked for.
func (t *Throttle) Blocks(last Failure, started time.Time) bool {
	age := t.Now().Sub(last.At)
	// The pause covers processes that were started together, but begin only after the first has failed.
	return age >= 0 && (last.At.After(started) || last.Repeats > 0 && age < pause)
}

// Repeats returns the count for a new failure, which follows last with the same settings.
func (t *Throttle) Repeats(last Failure) int {
	if t.Now().Sub(last.At) < repeatWindow {
		return last.Repeats + 1
	}
	return 0
}
