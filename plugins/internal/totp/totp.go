// Package totp logs in with a time-based one-time code.
package totp

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins/internal/user"
)

var errBadSeed = errors.New("totp_seed is neither base32 nor an otpauth://totp URI")

// Plugin is the method v3totp.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{Name: "totp", Summary: "a one-time code", Family: user.Family, Fields: append(user.Fields(), Passcode())}
}

// Passcode returns the field for a one-time code.
func Passcode() auth.Field {
	seed := &auth.Seed{Name: "totp_seed", Generate: func(seed string) (string, error) { return codeAt(seed, time.Now()) }, GenerateAt: codeAt}
	return auth.Field{Name: "passcode", Required: true, Secret: true, OneTime: true, Seed: seed}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	return a.Prove(ctx, "totp")
}

func (Plugin) Factor(v auth.Values) (string, any) {
	u := user.From(v)
	u.Passcode = withoutSpaces(v["passcode"]) // authenticators show "123 456"
	return "totp", user.Proof{User: u}
}

func codeAt(seed string, at time.Time) (string, error) {
	opts := totp.ValidateOpts{Period: 30, Digits: otp.DigitsSix, Algorithm: otp.AlgorithmSHA1}
	if strings.HasPrefix(strings.ToLower(strings.TrimSpace(seed)), "otpauth:") {
		key, err := otp.NewKeyFromURL(seed)
		if err != nil || !strings.EqualFold(key.Type(), "totp") {
			return "", errBadSeed
		}
		seed, opts = key.Secret(), totp.ValidateOpts{Period: uint(key.Period()), Digits: key.Digits(), Algorithm: key.Algorithm()}
	}
	seed = strings.ReplaceAll(withoutSpaces(seed), "-", "")
	code, err := totp.GenerateCodeCustom(seed, at, opts)
	if err != nil || seed == "" {
		return "", errBadSeed
	}
	return code, nil
}

func withoutSpaces(text string) string { return strings.Join(strings.Fields(text), "") }
