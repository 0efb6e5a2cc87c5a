package auth

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	maxReplySize    = 16 << 20
	maxTries        = 3
	firstBackoff    = 250 * time.Millisecond
	maxRetryAfter   = 10 * time.Second
	requestIDHeader = "X-Openstack-Request-Id"
)

// A resendPolicy says when a failed request may be sent again.
type resendPolicy int

const (
	resendFreely resendPolicy = iota
	// resendIfUnjudged is for passwords, where each wrong try counts towards a lock-out.
	resendIfUnjudged
	resendNever
)

// A request is one call to Keystone.
type request struct {
	method, path string
	header       http.Header
	body         any
	resend       resendPolicy
	secrets      []string // hidden if the server echoes them
}

// A reply is Keystone's answer, read whole.
type reply struct {
	method, host string
	status       int
	header       http.Header
	body         []byte
	received     time.Time
	secrets      []string
}

// send makes a request, with retries, within the cloud's time limit. A server
// that is failing gives an error; any other status is for the caller to judge.
func (s *Session) send(ctx context.Context, req request) (*reply, error) {
	client, err := s.httpClient()
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, s.cloud.Timeout)
	defer cancel()
	deadline, _ := limited.Deadline()
	for try := 1; ; try++ {
		r, err := s.sendOnce(limited, client, req)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err == nil && !r.failing() {
			return r, nil
		}
		wait, again := req.resend.after(r, err, try)
		if !again || time.Until(deadline) < wait {
			if err != nil {
				return nil, Unreachable(s.host(), err)
			}
			return nil, r.unexpected()
		}
		s.tracef("trying again in %s", wait.Round(time.Millisecond))
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (s *Session) sendOnce(ctx context.Context, client *http.Client, req request) (*reply, error) {
	header := http.Header{"Accept": {"application/json"}, "User-Agent": {"osc"}}
	maps.Copy(header, req.header)
	var body io.Reader
	if req.body != nil {
		data, err := json.Marshal(req.body)
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(data)
		header.Set("Content-Type", "application/json")
	}
	out, err := http.NewRequestWithContext(ctx, req.method, s.cloud.AuthURL+req.path, body)
	if err != nil {
		return nil, err
	}
	out.Header = header
	resp, err := client.Do(out)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	r := &reply{method: req.method, host: s.host(), status: resp.StatusCode, header: resp.Header, received: time.Now(), secrets: req.secrets}
	if r.body, err = io.ReadAll(io.LimitReader(resp.Body, maxReplySize+1)); len(r.body) > maxReplySize {
		return nil, errorf(ErrUnavailable, "the reply from %s is larger than 16 MiB", r.host)
	}
	return r, err
}

// after says whether to try again after a failure, and how long to wait first.
func (p resendPolicy) after(r *reply, err error, try int) (time.Duration, bool) {
	backoff := firstBackoff << (try - 1)
	wait := backoff/2 + rand.N(backoff) //nolint:gosec // jitter
	if try == maxTries || p == resendNever {
		return 0, false
	}
	if err != nil {
		return wait, p == resendFreely && wasCutOff(err)
	}
	asked, wasAsked := r.retryAfter()
	// A bare 503 can be a proxy's word for a connection lost after Keystone read the request.
	turnedAway := r.status == http.StatusTooManyRequests || r.status == http.StatusServiceUnavailable && wasAsked
	return asked + wait, asked <= maxRetryAfter && (turnedAway || p == resendFreely)
}

func wasCutOff(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}

func (r *reply) retryAfter() (time.Duration, bool) {
	value := r.header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second, true
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0, false
	}
	now, _ := http.ParseTime(r.header.Get("Date"))
	return max(until.Sub(cmp.Or(now, r.received)), 0), true
}

func (r *reply) ok() bool          { return r.status/100 == 2 }
func (r *reply) failing() bool     { return r.status >= 500 || r.status == http.StatusTooManyRequests }
func (r *reply) requestID() string { return r.header.Get(requestIDHeader) }

// isPage reports whether something other than Keystone answered, such as a proxy.
func (r *reply) isPage() bool { return len(r.body) > 0 && !json.Valid(r.body) }

// says reports whether Keystone itself gave one of the statuses.
func (r *reply) says(statuses ...int) bool { return slices.Contains(statuses, r.status) && !r.isPage() }

// reason returns Keystone's explanation, unless it is the one that explains nothing.
func (r *reply) reason() string {
	var parsed struct{ Error struct{ Message string } }
	if json.Unmarshal(r.body, &parsed) != nil || strings.HasPrefix(parsed.Error.Message, "The request you have made requires authentication") {
		return ""
	}
	return shorten(redact(parsed.Error.Message, r.secrets...))
}

// because returns the reason as the end of a sentence.
func (r *reply) because() string {
	if reason := r.reason(); reason != "" {
		return ": " + reason
	}
	return ""
}

func shorten(text string) string {
	const limit = 400
	text = strings.Join(strings.Fields(text), " ")
	if len(text) > limit {
		return strings.ToValidUTF8(text[:limit], "") + "..."
	}
	return text
}

// unexpected describes a reply that is neither a success nor a refusal.
func (r *reply) unexpected() *Error {
	err := errorf(ErrUnavailable, "%s answered HTTP %d %s", r.host, r.status, http.StatusText(r.status))
	wait, wasAsked := r.retryAfter()
	switch {
	case r.isPage() && bytes.HasPrefix(bytes.TrimSpace(r.body), []byte("<")):
		err.Message += " with an HTML page, not Keystone's JSON"
	case r.isPage(), r.ok():
		err.Message += " with a body that is not Keystone's JSON"
	default:
		err.Message += r.because()
	}
	switch {
	case wasAsked:
		err.Hint = "it asks to be tried again in " + wait.String()
	case !r.failing() && (r.isPage() || r.status != http.StatusBadRequest):
		err.Hint = "check auth_url, and any proxy or captive portal on the way"
	}
	return err
}
