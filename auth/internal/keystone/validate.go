package keystone

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
)

// whyDead returns nil unless Keystone says that the token is dead. Not every
// Keystone words a rescope from a dead parent as the usual one does.
func (c *Client) whyDead(ctx context.Context, id string) error {
	if _, err := c.validate(ctx, id, ResendNever); errors.Is(err, ErrDeadToken) {
		return err
	}
	return nil
}

// Validate returns what Keystone knows of a token, or [ErrDeadToken].
func (c *Client) Validate(ctx context.Context, id string) (*Token, error) {
	return c.validate(ctx, id, ResendFreely)
}

func (c *Client) validate(ctx context.Context, id string, resend Resend) (*Token, error) {
	if !IsTokenText(id) {
		return nil, errorf(ErrDeadToken, "the token is empty, or holds characters that no token has")
	}
	req := subjectRequest(http.MethodGet, id, id)
	req.resend = resend
	r, err := c.send(ctx, req)
	switch {
	case err != nil:
		return nil, err
	case r.isAboutDisabled():
		return nil, r.errorf(ErrSuspended, "%s refused the token%s", r.host, r.because())
	case r.says(http.StatusUnauthorized, http.StatusNotFound):
		return nil, r.errorf(ErrDeadToken, "%s refused the token: it is expired, revoked or another cloud's", r.host)
	case r.says(http.StatusForbidden):
		return nil, r.errorf(ErrForbidden, "%s does not let the token be validated%s", r.host, r.because())
	}
	return r.token(id)
}

// Revoke ends one token, and returns nil only if that is known to have worked.
// The tokens that were rescoped from it stay valid. parent is the user's
// unscoped token, or empty; it is used where a token cannot act on itself.
func (c *Client) Revoke(ctx context.Context, id, parent string) error {
	r, err := c.send(ctx, subjectRequest(http.MethodDelete, id, id))
	if err == nil && r.says(http.StatusForbidden) && parent != "" { // an impersonating trust's
		r, err = c.send(ctx, subjectRequest(http.MethodDelete, id, parent))
		if err == nil && r.says(http.StatusUnauthorized) {
			return r.errorf(ErrForbidden, "%s refused to revoke a token", r.host)
		}
	}
	switch {
	case err != nil:
		return err
	case r.ok() && !r.isPage():
		return nil
	case r.says(http.StatusForbidden):
		return r.errorf(ErrForbidden, "%s refused to revoke a token%s", r.host, r.because())
	case r.isAboutDisabled():
		return r.errorf(ErrScopeRefused, "%s cannot revoke a token while its account, project or domain is disabled, and would accept it again once that is enabled", r.host)
	case r.says(http.StatusNotFound, http.StatusUnauthorized):
		// For a live token that has access rules, Keystone 22 gives the first answer, and 27 the second.
		if _, err := c.Validate(ctx, id); !errors.Is(err, ErrDeadToken) {
			return cmp.Or[error](err, r.errorf(ErrForbidden, "%s will not revoke a token, which stays valid", r.host))
		}
		if r.status == http.StatusNotFound {
			return nil
		}
		return c.confirmDead(ctx, id, parent)
	}
	return r.unexpected()
}

// confirmDead tells a revoked token from one that has only lost its roles, and
// would work again with them. That takes a live parent. Without one, the user's
// tokens have all been revoked, as a change of password does.
func (c *Client) confirmDead(ctx context.Context, id, parent string) error {
	if parent == "" || parent == id {
		return nil
	}
	r, err := c.send(ctx, subjectRequest(http.MethodGet, id, parent))
	if err == nil && r.says(http.StatusNotFound) && strings.HasPrefix(r.reason(), "Could not find token") {
		return r.errorf(ErrScopeRefused, "%s cannot revoke a token whose roles were removed, and would accept it again if they came back", r.host)
	}
	return err
}
