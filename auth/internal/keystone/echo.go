package keystone

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/osc/osc/internal/redact"
)

// describingKeys hold what a token is. A password may well equal a name, and masking that would change who logged in.
var describingKeys = []string{"id", "name", "catalog", "methods", "audit_ids", "issued_at", "expires_at", "password_expires_at"}

// hide masks the request's secrets in text from the reply.
func (r *reply) hide(text string) string { return redact.Text(text, r.secrets...) }

// withoutEcho masks the secrets in a token's body, which is stored and shown. It changes no byte of one that has none.
func (r *reply) withoutEcho(body json.RawMessage) json.RawMessage {
	var members map[string]json.RawMessage
	var items []json.RawMessage
	var text string
	changed := false
	mask := func(value json.RawMessage) json.RawMessage {
		masked := r.withoutEcho(value)
		changed = changed || !bytes.Equal(masked, value)
		return masked
	}
	var result any
	switch {
	case len(r.secrets) == 0:
	case json.Unmarshal(body, &members) == nil:
		for key, value := range members {
			if !slices.Contains(describingKeys, key) {
				members[key] = mask(value)
			}
		}
		result = members
	case json.Unmarshal(body, &items) == nil:
		for i, item := range items {
			items[i] = mask(item)
		}
		result = items
	case json.Unmarshal(body, &text) == nil:
		hidden := r.hide(text)
		result, changed = hidden, hidden != text
	}
	if changed {
		body, _ = json.Marshal(result) // it was JSON a moment ago
	}
	return body
}
