package auth

import (
	"errors"
	"strconv"
	"time"

	"github.com/osc/osc/auth/internal/throttle"
	"github.com/osc/osc/auth/internal/tokenstore"
	"github.com/osc/osc/cache"
)

// An identity's last failure is kept beside its tokens, so that a hundred
// waiting processes do not each try the password that has just been refused.

// The outcomes of a failure. They are part of the stored format.
const refused, unavailable, skipped = "refused", "unavailable", "skipped"

// settingsDigest tells whether two processes have the same settings. Secret values
// count only for a refusal, and the digest's 16 bits are too few to find them by.
func settingsDigest(a *account, outcome string) string {
	tls := a.cloud.TLS
	parts := []string{string(a.identity), a.method.Name, tls.CACert, tls.Cert, strconv.FormatBool(tls.Insecure)}
	for _, f := range a.allFields() {
		value := a.configured(f.Name)
		if f.Secret && outcome != refused {
			value = strconv.FormatBool(value != "")
		}
		parts = append(parts, value)
	}
	return string(cache.NewKey(parts...)[:4])
}

// lastFailure returns nil unless the last failure had this outcome and the same settings.
func lastFailure(a *account, outcome string) *throttle.Failure {
	if last := a.tokens.LastFailure(); last != nil && last.Outcome == outcome && last.Tag == settingsDigest(a, outcome) {
		return (*throttle.Failure)(last)
	}
	return nil
}

// sharedFailure returns another process's failure, if this one must not try.
func sharedFailure(a *account, started time.Time, kind error, outcome string) error {
	if last := lastFailure(a, outcome); last != nil && a.throttle.Blocks(*last, started) {
		return &Error{Kind: kind, Message: last.Message + " (another process tried a moment ago)", Hint: last.Hint}
	}
	return nil
}

// recordFailure stores a failure for other processes. It counts repeats only if every secret
// was configured, because only then does correcting one change the digest.
func recordFailure(a *account, w *tokenstore.Writer, err error, allConfigured bool) {
	failure := &cache.Note{At: a.now(), Message: err.Error()}
	switch {
	case errors.Is(err, ErrNotApplicable):
		failure.Outcome = skipped
	case errors.Is(err, ErrRefused):
		failure.Outcome = refused
	case errors.Is(err, ErrUnavailable):
		failure.Outcome = unavailable
	default:
		return
	}
	failure.Tag = settingsDigest(a, failure.Outcome)
	if known, ok := errors.AsType[*Error](publicError(err)); ok {
		failure.Hint = known.Hint
	}
	if last := lastFailure(a, refused); last != nil && failure.Outcome == refused && allConfigured {
		failure.Repeats = a.throttle.Repeats(*last)
	}
	w.SetLastFailure(failure)
}

// secretDigest shows whether an application credential's secret has changed since a login.
func secretDigest(a *account) string {
	return string(cache.NewKey(string(a.identity), a.configured("application_credential_secret"))[:4])
}
