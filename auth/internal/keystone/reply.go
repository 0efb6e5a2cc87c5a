package keystone

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	requestIDHeader = "X-Openstack-Request-Id"
	receiptHeader   = "Openstack-Auth-Receipt"

	dashboardHint = "the dashboard shows the Identity endpoint under API Access"
)

// A reply is Keystone's answer, read whole.
type reply struct {
	method, host string
	status       int
	header       http.Header
	body         []byte
	received     time.Time
	secrets      []string
}

func (r *reply) ok() bool { return r.status/100 == 2 }

func (r *reply) failing() bool { return r.status >= 500 || r.status == http.StatusTooManyRequests }

// isPage reports whether something other than Keystone answered, such as a proxy.
func (r *reply) isPage() bool { return len(r.body) > 0 && !json.Valid(r.body) }

// isKeystonesError reports whether the body has the shape of Keystone's errors. A gateway's has not.
func (r *reply) isKeystonesError() bool {
	var parsed struct{ Error struct{ Message string } }
	return json.Unmarshal(r.body, &parsed) == nil && parsed.Error.Message != ""
}

// says reports whether Keystone itself gave one of the statuses.
func (r *reply) says(statuses ...int) bool {
	return slices.Contains(statuses, r.status) && r.isKeystonesError()
}

// keystoneNamed returns the Keystone at which a 401 says to get a token, or "".
func (r *reply) keystoneNamed() string {
	for _, challenge := range r.header.Values("WWW-Authenticate") {
		if address, ok := strings.CutPrefix(challenge, "Keystone uri="); ok {
			return strings.TrimRight(strings.Trim(address, `"'`), "/")
		}
	}
	return ""
}

// versions returns the API versions that the reply lists in Keystone's format,
// and whether it uses another service's format.
func (r *reply) versions() (ids []string, isOtherService bool) {
	var keystone struct {
		Version  struct{ ID string }
		Versions struct{ Values []struct{ ID string } }
	}
	var other struct{ Versions, Choices []json.RawMessage }
	_, _ = json.Unmarshal(r.body, &keystone), json.Unmarshal(r.body, &other) // anything else has no versions
	for _, version := range append(keystone.Versions.Values, keystone.Version) {
		if version.ID != "" {
			ids = append(ids, version.ID)
		}
	}
	return ids, len(other.Versions)+len(other.Choices) > 0
}

// whoAnswered recognises the usual things that answer in Keystone's place. It returns "" for any other.
func (r *reply) whoAnswered() (who, hint string) {
	page := strings.ToLower(string(r.body[:min(len(r.body), 16<<10)]))
	scheme, _, _ := strings.Cut(r.header.Get("WWW-Authenticate"), " ")
	_, isOtherService := r.versions()
	switch {
	case r.status == http.StatusProxyAuthRequired:
		return "a proxy wants a login of its own", "write the proxy variable as http://USER:PASSWORD@HOST:PORT"
	case r.status == http.StatusBadRequest && r.isPage() && (strings.Contains(page, "plain http") || strings.Contains(page, "to an https server")):
		return "that port speaks TLS", "write https:// in auth_url"
	case r.status == http.StatusUnauthorized && r.keystoneNamed() != "":
		return "it is another OpenStack service, not Keystone", "it says that Keystone is at " + Shorten(r.hide(r.keystoneNamed())) + "; if you trust that, make it auth_url"
	case isOtherService:
		return "it is another OpenStack service, not Keystone", "auth_url must be the Identity endpoint"
	case r.isPage() && (strings.Contains(page, "horizon") || strings.Contains(page, "openstack dashboard") || strings.Contains(page, "csrf")):
		return "it looks like the dashboard, not Keystone", dashboardHint
	case r.status == http.StatusUnauthorized && scheme != "":
		return "something in front of Keystone wants a " + Shorten(r.hide(scheme)) + " login of its own", "Keystone has not judged your credentials; check auth_url and auth_type"
	case r.status == http.StatusUnauthorized, r.status == http.StatusForbidden:
		return "something in front of Keystone refused the request", "Keystone has not judged your credentials; check auth_url, and any proxy, VPN or firewall on the way"
	}
	return "", ""
}

// reason returns Keystone's explanation, or "" for its generic one.
func (r *reply) reason() string {
	var parsed struct{ Error struct{ Message string } }
	if json.Unmarshal(r.body, &parsed) != nil || strings.HasPrefix(parsed.Error.Message, "The request you have made requires authentication") {
		return ""
	}
	return Shorten(r.hide(parsed.Error.Message))
}

// mentions reports whether the reason has any of the words, which are in lower case.
func (r *reply) mentions(words ...string) bool {
	reason := strings.ToLower(r.reason())
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(reason, word) })
}

// namesAnotherCause reports whether a refused login is said to be due to something else than a wrong secret.
func (r *reply) namesAnotherCause() bool {
	blamesSecret := r.mentions("wrong", "incorrect", "invalid") && r.mentions("password", "passcode")
	return !blamesSecret && r.mentions("lock", "disabled", "expire", "scope", "project", "method", "receipt", "too many", "could not find")
}

func (r *reply) isAboutDisabled() bool {
	return r.says(http.StatusNotFound, http.StatusUnauthorized) && r.mentions("disabled")
}

// because returns the reason as the end of a sentence.
func (r *reply) because() string {
	if reason := r.reason(); reason != "" {
		return ": " + reason
	}
	return ""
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

// unexpected describes a reply that is neither a success nor a refusal.
func (r *reply) unexpected() *Error {
	err := r.errorf(ErrUnavailable, "%s answered HTTP %d %s", r.host, r.status, http.StatusText(r.status))
	wait, wasAsked := r.retryAfter()
	switch {
	case r.isPage() && bytes.HasPrefix(bytes.TrimSpace(r.body), []byte("<")):
		err.Message += " with an HTML page, not Keystone's JSON"
	case r.isPage(), r.ok(), len(r.body) > 0 && !r.isKeystonesError():
		err.Message += " with a body that is not Keystone's JSON"
	default:
		err.Message += r.because()
	}
	switch who, hint := r.whoAnswered(); {
	case who != "" && (!r.isKeystonesError() || r.keystoneNamed() != ""):
		err.Message, err.Hint = err.Message+": "+who, hint
	case wasAsked:
		err.Hint = "it asks to be tried again in " + wait.String()
	case !r.failing() && (r.isPage() || r.status != http.StatusBadRequest):
		err.Hint = "check auth_url, and any proxy or captive portal on the way"
	}
	return err
}

func (r *reply) errorf(kind error, format string, args ...any) *Error {
	err := errorf(kind, format, args...)
	err.Reason, err.RequestID, err.status = r.reason(), r.requestID(), r.status
	return err
}

func (r *reply) requestID() string { return r.hide(r.header.Get(requestIDHeader)) }

func (r *reply) isReceipt() bool {
	return r.status == http.StatusUnauthorized && r.header.Get(receiptHeader) != ""
}

// receipt returns a [Receipt], or an error if the reply is not one.
func (r *reply) receipt() error {
	var parsed struct {
		Receipt struct {
			Methods []string
			User    struct{ ID, Name string }
		}
		Rules [][]string `json:"required_auth_methods"`
	}
	if json.Unmarshal(r.body, &parsed) != nil {
		return r.unexpected()
	}
	return &Receipt{
		ID: r.header.Get(receiptHeader), RequestID: r.requestID(),
		UserID: parsed.Receipt.User.ID, UserName: parsed.Receipt.User.Name, Methods: parsed.Receipt.Methods, Rules: parsed.Rules,
	}
}

// token reads a reply that should hold one. validated is the token that was
// asked about, or empty if the reply issues a new one.
func (r *reply) token(validated string) (*Token, error) {
	var parsed struct {
		Token struct {
			User      struct{ ID string }
			IssuedAt  string `json:"issued_at"`
			ExpiresAt string `json:"expires_at"`
		}
	}
	var body bytes.Buffer
	if !r.ok() || json.Unmarshal(r.body, &parsed) != nil || json.Compact(&body, r.body) != nil || parsed.Token.User.ID == "" {
		return nil, r.unexpected()
	}
	id := cmp.Or(validated, r.header.Get("X-Subject-Token"))
	if !IsTokenText(id) {
		return nil, errorf(ErrUnavailable, "%s sent no usable X-Subject-Token header", r.host).
			withHint("a proxy in front of Keystone may be dropping it")
	}
	expires, ok := parseTime(parsed.Token.ExpiresAt)
	if !ok {
		return nil, errorf(ErrUnavailable, "%s sent a token whose expiry date %.40q cannot be read", r.host, r.hide(parsed.Token.ExpiresAt))
	}
	issued, _ := parseTime(parsed.Token.IssuedAt)
	return &Token{
		ID: id, Body: r.withoutEcho(body.Bytes()), RequestID: r.requestID(),
		Obtained: r.received, Expires: expires.Add(-r.clockAhead(issued, expires)),
	}, nil
}

// clockAhead returns how far Keystone's clock is ahead of ours. The Date header
// may be a proxy's, so it gives way where the token's own dates contradict it.
func (r *reply) clockAhead(issued, expires time.Time) time.Duration {
	now, err := http.ParseTime(r.header.Get("Date"))
	switch {
	case err != nil && (issued.IsZero() || r.method != http.MethodPost):
		return 0
	case err != nil, now.Before(issued), now.After(expires) && !issued.IsZero():
		now = issued
	}
	// Both dates are in whole seconds, so a smaller difference says nothing.
	if ahead := now.Sub(r.received); ahead.Abs() > 2*time.Second {
		return ahead
	}
	return 0
}

// parseTime reads the forms of ISO 8601 that servers send. No zone means UTC.
func parseTime(text string) (time.Time, bool) {
	text = strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	for _, zone := range []string{"Z07:00", "Z0700", "Z07", "Z07:00Z", ""} {
		if t, err := time.Parse("2006-01-02T15:04:05"+zone, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// IsTokenText reports whether a token is safe in a header and on a terminal.
func IsTokenText(id string) bool {
	return id != "" && !strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' })
}

// PasswordExpiry reads a token's body for the time at which its user's password ends.
func PasswordExpiry(body json.RawMessage) (time.Time, bool) {
	var parsed struct {
		Token struct {
			User struct {
				Expires string `json:"password_expires_at"`
			}
		}
	}
	_ = json.Unmarshal(body, &parsed) // anything else has no such time
	return parseTime(parsed.Token.User.Expires)
}
