package auth

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cache"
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

	body         json.RawMessage
	obtained     time.Time
	requestID    string
	secretDigest string
	localUser    string
	// validUntil is when Keystone stops taking the token, if that is after Expires.
	validUntil time.Time
}

// A summary is how a token is stored.
type summary struct {
	*Token
	// LoginEnds is set if the token outlives its login.
	LoginEnds time.Time `json:"login_ends,omitzero"`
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

// Endpoints returns the token's catalog. An unscoped token has none.
func (t *Token) Endpoints() []Endpoint {
	var parsed struct {
		Token struct {
			Catalog []struct {
				Type, Name string
				Endpoints  []struct {
					Region, Interface, URL string
					RegionID               string `json:"region_id"`
				}
			}
		}
	}
	_ = json.Unmarshal(t.body, &parsed) // what is well formed is still filled in
	var endpoints []Endpoint
	for _, service := range parsed.Token.Catalog {
		for _, e := range service.Endpoints {
			endpoints = append(endpoints, Endpoint{service.Type, service.Name, cmp.Or(e.RegionID, e.Region), e.Interface, e.URL})
		}
	}
	return endpoints
}

// delegated reports whether the token is of a kind that Keystone never exchanges.
func (t *Token) delegated() bool {
	return t.CredentialID != "" || t.TrustID != "" || slices.Contains(t.Methods, "oauth1")
}

// lasts reports whether the token has the given life left. If the clock was set
// back since it was obtained, its expiry cannot be relied on.
func (t *Token) lasts(life time.Duration, now time.Time) bool {
	return t.Expires.Sub(now) >= life && t.obtained.Sub(now) < time.Minute
}

// endBy keeps a token from being used after its login has ended. Some Keystones give a federated token a
// new life at each rescope (CVE-2026-44394), which would keep a removed person logged in for ever.
func (t *Token) endBy(end time.Time) {
	const clockNoise = 3 * time.Second
	if t.Expires.Sub(end) > clockNoise {
		t.validUntil = t.Expires
	}
	if t.Expires.After(end) {
		t.Expires = end
	}
}

// grantsSameAs compares the scope, the roles and the catalog, which can all change during a token's life.
func (t *Token) grantsSameAs(other *Token) bool {
	return t.Scope() == other.Scope() && sameSet(t.Roles, other.Roles) && sameSet(t.Endpoints(), other.Endpoints())
}

func sameSet[T comparable](a, b []T) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(item T) bool { return !slices.Contains(b, item) })
}

func (t *Token) userName() string { return cmp.Or(t.User.Name, t.User.ID) }

func (t *Token) entry(labels cache.Labels) *cache.Entry {
	stored, expires := summary{Token: t}, t.Expires
	if !t.validUntil.IsZero() { // the entry stays for as long as a logout would have to revoke it
		stored.LoginEnds, expires = t.Expires.UTC(), t.validUntil
	}
	data, _ := json.Marshal(stored) // strings, booleans and a time cannot fail
	return &cache.Entry{Token: t.ID, Obtained: t.obtained.UTC(), Expires: expires.UTC(), Labels: labels, LocalUser: t.localUser, Summary: data, Body: t.body}
}

// tokenInEntry returns nil for an entry that is missing or unreadable.
func tokenInEntry(e *cache.Entry) *Token {
	if e == nil || !keystone.IsTokenText(e.Token) {
		return nil
	}
	t := &Token{ID: e.Token, Expires: e.Expires, obtained: e.Obtained, body: e.Body, secretDigest: e.SecretDigest, localUser: e.LocalUser}
	stored := summary{Token: t}
	if json.Unmarshal(e.Summary, &stored) != nil {
		return nil
	}
	if !stored.LoginEnds.IsZero() {
		t.Expires, t.validUntil = stored.LoginEnds, e.Expires
	}
	return t
}

// tokenInReply turns Keystone's reply into a token, and passes an error through.
func tokenInReply(reply *keystone.Token, err error) (*Token, error) {
	if err != nil {
		return nil, err
	}
	var parsed struct {
		Token struct {
			User struct {
				Owned
				Federation struct {
					Provider cloudconfig.Ref `json:"identity_provider"`
					Protocol cloudconfig.Ref
				} `json:"OS-FEDERATION"`
			}
			Project    Owned
			Domain     cloudconfig.Ref
			System     struct{ All bool }
			Trust      cloudconfig.Ref `json:"OS-TRUST:trust"`
			Credential cloudconfig.Ref `json:"application_credential"`
			Roles      []cloudconfig.Ref
			Methods    []string
			AuditIDs   []string `json:"audit_ids"`
		}
	}
	if json.Unmarshal(reply.Body, &parsed) != nil {
		return nil, errorf(ErrUnavailable, "the server sent a token whose description is not Keystone's JSON")
	}
	raw := parsed.Token
	return &Token{
		ID: reply.ID, Expires: reply.Expires, body: reply.Body, obtained: reply.Obtained, requestID: reply.RequestID,
		User: raw.User.Owned, Project: raw.Project, Domain: raw.Domain, System: raw.System.All, TrustID: raw.Trust.ID,
		Roles: raw.Roles, Methods: raw.Methods, AuditID: cmp.Or(raw.AuditIDs...), CredentialID: raw.Credential.ID,
		Provider: raw.User.Federation.Provider.ID, Protocol: raw.User.Federation.Protocol.ID,
	}, nil
}
