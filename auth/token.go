package auth

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/osc/osc/cloudconfig"
)

// A Token is a Keystone token and what it grants. Treat it as read-only. Its
// JSON and its String leave out the secret ID.
type Token struct {
	ID string `json:"-"`
	// Expires is by this machine's clock, however far that is from the server's.
	Expires time.Time `json:"-"`

	User Owned `json:"user"`
	// The scope. A trust's token has a project too; an unscoped one has none of these.
	Project Owned           `json:"project,omitzero"`
	Domain  cloudconfig.Ref `json:"domain,omitzero"`
	System  bool            `json:"system,omitempty"`
	TrustID string          `json:"trust_id,omitempty"`

	Roles   []cloudconfig.Ref `json:"roles,omitempty"`
	Methods []string          `json:"methods,omitempty"`
	AuditID string            `json:"audit_id,omitempty"`
	// CredentialID is set if an application credential obtained the token.
	CredentialID string `json:"application_credential_id,omitempty"`
	// Provider and Protocol are set for a federated user.
	Provider string `json:"identity_provider,omitempty"`
	Protocol string `json:"protocol,omitempty"`

	body      json.RawMessage
	obtained  time.Time
	requestID string
	supplied  bool
}

// Owned is a user or a project, with the domain that it belongs to.
type Owned struct {
	ID     string          `json:"id"`
	Name   string          `json:"name"`
	Domain cloudconfig.Ref `json:"domain"`
}

// String returns a digest that tells tokens apart in a log.
func (t *Token) String() string { return fmt.Sprintf("sha256:%.6x", sha256.Sum256([]byte(t.ID))) }

// Body returns Keystone's own reply, {"token": {...}}.
func (t *Token) Body() json.RawMessage { return bytes.Clone(t.body) }

// Scope returns the token's scope, with both ids and names.
func (t *Token) Scope() cloudconfig.Scope {
	scope := cloudconfig.Scope{
		Project: cloudconfig.Ref{ID: t.Project.ID, Name: t.Project.Name}, ProjectDomain: t.Project.Domain,
		Domain: t.Domain, System: t.System, TrustID: t.TrustID,
	}
	scope.Unscoped = scope == cloudconfig.Scope{}
	return scope
}

// Has reports whether the token is for the wanted scope. Any token has the
// zero Scope, and a project name with no domain matches in any domain.
func (t *Token) Has(want cloudconfig.Scope) bool {
	none := cloudconfig.Ref{}
	switch {
	case want.Unscoped:
		return t.Scope().Unscoped
	case want.TrustID != "":
		return t.TrustID == want.TrustID
	case want.Project.ID != "":
		return t.Project.ID == want.Project.ID
	case want.Project.Name != "":
		return t.Project.Name == want.Project.Name && (want.ProjectDomain == none || isDomain(t.Project.Domain, want.ProjectDomain))
	case want.Domain != none:
		return isDomain(t.Domain, want.Domain)
	}
	return t.System || !want.System
}

// isDomain folds case as Keystone's usual database does: people write "default" for "Default".
func isDomain(have, want cloudconfig.Ref) bool {
	if want.ID != "" {
		return have.ID == want.ID
	}
	return strings.EqualFold(have.Name, want.Name)
}

// delegated reports whether the token is of a kind that Keystone never exchanges.
func (t *Token) delegated() bool { return t.CredentialID != "" || t.TrustID != "" }

// lasts reports whether the token has the given life left. If the clock was set
// back since it was obtained, its expiry cannot be relied on.
func (t *Token) lasts(life time.Duration) bool {
	return time.Until(t.Expires) >= life && time.Until(t.obtained) < time.Minute
}

func (t *Token) userName() string { return cmp.Or(t.User.Name, t.User.ID) }

// tokenReply is the part of Keystone's reply that a Token is made from.
type tokenReply struct {
	Token struct {
		User struct {
			Owned
			Federation struct {
				Provider cloudconfig.Ref `json:"identity_provider"`
				Protocol cloudconfig.Ref `json:"protocol"`
			} `json:"OS-FEDERATION"`
		} `json:"user"`
		Project    Owned              `json:"project"`
		Domain     cloudconfig.Ref    `json:"domain"`
		System     struct{ All bool } `json:"system"`
		Trust      cloudconfig.Ref    `json:"OS-TRUST:trust"`
		Credential cloudconfig.Ref    `json:"application_credential"`
		Roles      []cloudconfig.Ref  `json:"roles"`
		Methods    []string           `json:"methods"`
		AuditIDs   []string           `json:"audit_ids"`
		IssuedAt   string             `json:"issued_at"`
		ExpiresAt  string             `json:"expires_at"`
	} `json:"token"`
}

// token reads a successful reply. validated is the token that was asked
// about, or empty if the reply issues a new one.
func (r *reply) token(validated string) (*Token, error) {
	var parsed tokenReply
	var body bytes.Buffer
	if json.Unmarshal(r.body, &parsed) != nil || json.Compact(&body, r.body) != nil || parsed.Token.User.ID == "" {
		return nil, r.unexpected()
	}
	id, raw := cmp.Or(validated, r.header.Get("X-Subject-Token")), parsed.Token
	if !isTokenText(id) {
		return nil, errorf(ErrUnavailable, "%s sent no usable X-Subject-Token header", r.host).
			withHint("a proxy in front of Keystone may be dropping it")
	}
	expires, ok := parseTime(raw.ExpiresAt)
	if !ok {
		return nil, errorf(ErrUnavailable, "%s sent a token whose expiry date %.40q cannot be read", r.host, raw.ExpiresAt)
	}
	issued, _ := parseTime(raw.IssuedAt)
	t := &Token{
		ID: id, Expires: expires.Add(-r.clockAhead(issued, expires)),
		User: raw.User.Owned, Project: raw.Project, Domain: raw.Domain, System: raw.System.All, TrustID: raw.Trust.ID,
		Roles: raw.Roles, Methods: raw.Methods, CredentialID: raw.Credential.ID,
		Provider: raw.User.Federation.Provider.ID, Protocol: raw.User.Federation.Protocol.ID,
		body: body.Bytes(), obtained: r.received, requestID: r.requestID(),
	}
	if len(raw.AuditIDs) > 0 {
		t.AuditID = raw.AuditIDs[0]
	}
	return t, nil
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

// isTokenText reports whether a token is safe in a header and on a terminal.
func isTokenText(id string) bool {
	return id != "" && !strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' })
}
