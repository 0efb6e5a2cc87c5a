package jobtoken

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/internal/redact"
)

// Explain adds to a refusal what the token claims, since a server does not say which claim it disliked.
func Explain(err error, token string) error {
	known, ok := errors.AsType[*auth.Error](err)
	if !ok {
		return err
	}
	explained := &auth.Error{Kind: known.Kind, Message: redact.Text(known.Message, token), Hint: known.Hint}
	var claims struct {
		Iss, Sub string
		Aud      json.RawMessage // text, or a list
		Exp      float64
	}
	parts := strings.Split(token, ".")
	if len(parts) != 3 || !errors.Is(err, auth.ErrRefused) {
		return explained
	}
	if payload, err := base64.RawURLEncoding.DecodeString(parts[1]); err != nil || json.Unmarshal(payload, &claims) != nil {
		return explained
	}
	if ended := time.Unix(int64(claims.Exp), 0); claims.Exp != 0 && ended.Before(time.Now()) {
		explained.Message += "; it expired at " + ended.UTC().Format("2006-01-02 15:04:05 MST")
		explained.Hint = "get a new one; osc does so itself with access_token_source, access_token_file or a helper"
		return explained
	}
	if claims.Aud == nil {
		claims.Aud = json.RawMessage(`""`)
	}
	explained.Message += fmt.Sprintf("; it has iss %q, aud %s and sub %q", claims.Iss, claims.Aud, claims.Sub)
	explained.Hint = "the cloud must trust that issuer and audience, and have a mapping that fits; " + known.Hint
	return explained
}
