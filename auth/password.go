package auth

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/osc/osc/auth/internal/keyring"
	"github.com/osc/osc/auth/internal/keystone"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

func changePassword(ctx context.Context, a *account, old, next string) (inKeyring bool, err error) {
	userID, err := findUserID(ctx, a, old)
	if err == nil {
		err = a.keystone.ChangePassword(ctx, userID, old, next)
	}
	if err != nil {
		return false, publicError(err)
	}
	// Keystone also revokes what it issues in the rest of this second.
	defer time.Sleep(time.Second)
	if _, err := a.purge("revoked", func(*cache.Entry) bool { return true }); err != nil {
		a.warnOfCache(err)
	}
	if err := a.forgetSecrets(); err != nil {
		a.warnf("%v", err)
	}
	if a.keyringSecret(ctx, a.keyringAccount("password")) == "" {
		return false, nil
	}
	if err := keyring.Set(ctx, a.keyringAccount("password"), next); err != nil {
		return false, fmt.Errorf("the password was changed, but the keyring still has the old one: %w", err)
	}
	return true, nil
}

// findUserID logs in with the old password if it must: a token, a receipt and
// the refusal of an expired password all name the user.
func findUserID(ctx context.Context, a *account, old string) (string, error) {
	if id := a.who["user_id"]; id != "" {
		return id, nil
	}
	attempt := newAttempt(a, cloudconfig.Scope{})
	p := &prover{inputs: attempt.inputs}
	password, ok := p.factorNamed("password")
	if !ok {
		return "", &cloudconfig.Error{Message: "the password method is not among the plugins"}
	}
	p.values["password"], p.secrets = p.from(prompt, Field{Name: "password"}, old), []string{old}
	factors := []factor{password}
	t, err := attempt.post(ctx, keystone.Login{Identity: p.identityOf(factors), Resend: keystone.ResendIfUnjudged})
	receipt, isReceipt := errors.AsType[*keystone.Receipt](err)
	switch wire, isWire := errors.AsType[*keystone.Error](err); {
	case err == nil:
		_ = a.keystone.Revoke(ctx, t.ID, "") // nobody else has seen it
		return t.User.ID, nil
	case isReceipt:
		return receipt.UserID, nil
	case isWire && wire.ExpiredUser() != "":
		return wire.ExpiredUser(), nil
	case isWire && errors.Is(err, ErrRefused):
		return "", p.refusal(wire, factors)
	}
	return "", err
}

// passwordNotice is how long before a password's end its user is warned.
const passwordNotice = 7 * 24 * time.Hour

func warnOfPasswordExpiry(a *account, t *Token) {
	if ends, ok := keystone.PasswordExpiry(t.body); ok && slices.Contains(t.Methods, "password") && ends.Sub(a.now()) < passwordNotice {
		a.warnf("the password of %s expires on %s; `osc auth password` sets a new one", a.title(), ends.Local().Format("2006-01-02 15:04 MST"))
	}
}
