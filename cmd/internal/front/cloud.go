package front

import (
	"context"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// A cloud is a route, with the account that it logs in as once a tool has asked.
type cloud struct {
	Route

	mu      sync.Mutex
	config  *cloudconfig.Cloud
	account *account
}

// open returns a cloud's session. It joins the cloud to the account that has the same login.
func (f *Front) open(ctx context.Context, c *cloud) (session *auth.Session, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.IsSelected {
		return f.opts.Selected.Session, nil
	}
	if c.account != nil {
		if session := c.account.sessionOr(nil); session != nil {
			return session, nil
		}
	}
	config := c.Cloud
	if c.Complete != nil {
		if config, err = c.Complete(ctx); err != nil {
			return nil, err
		}
	}
	if session, err = f.opts.Open(config); err != nil {
		return nil, err
	}
	if c.account == nil {
		c.config, c.account = config, f.accountOf(session)
	}
	return c.account.sessionOr(session), nil
}

func (f *Front) accountOf(session *auth.Session) *account {
	login := loginOf(session)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.accounts[login] == nil {
		f.accounts[login] = newAccount()
	}
	return f.accounts[login]
}

// token returns a good token for a scope, or for the cloud's own if that is nil.
func (f *Front) token(ctx context.Context, c *cloud, session *auth.Session, scope *cloudconfig.Scope) (*auth.Token, error) {
	switch {
	case scope != nil:
	case c.IsSelected:
		return c.account.token(ctx, session, f.selectedScope, f.opts.Selected.Scope, false)
	case c.config.Scope == session.Cloud().Scope:
		return c.account.token(ctx, session, c.account.refresherFor(c.config.Scope, f.now), nil, f.opts.FollowsLogins)
	default: // the session is another cloud's
		scope = &c.config.Scope
	}
	return c.account.token(ctx, session, c.account.refresherFor(*scope, f.now), scope, f.opts.FollowsLogins)
}
