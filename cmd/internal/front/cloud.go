package front

import (
	"context"
	"crypto/sha256"
	"maps"
	"sync"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// A Cloud is one cloud in one region, as a front serves it.
type Cloud struct {
	Session *auth.Session
	// Scope replaces the configured one, unless it is nil.
	Scope *cloudconfig.Scope
	// Token is for that scope. It is nil if the login waits until a tool asks.
	Token *auth.Token
	// Told is the user and scope that the tools were told to log in with.
	Told Login
	// Secrets are those in the user's secure.yaml, which Terraform and Packer
	// send in place of the front's password. They go no further.
	Secrets []string
	// Conflict says which of the selected cloud's variables would mislead a tool that names this one.
	Conflict string
	// LoginCommand is what a person runs to log in to it.
	LoginCommand string
	// MayChange lets a later login be for another user or project than the first.
	MayChange bool

	served time.Time

	mu         sync.Mutex
	userID     string
	refreshers map[cloudconfig.Scope]*refresher
	handedOut  map[[sha256.Size]byte]time.Time // each token's expiry
}

// A Login is the user and scope that a tool asks for.
type Login struct {
	User  auth.Owned
	Scope cloudconfig.Scope
}

func (c *Cloud) name() string { return c.Session.Cloud().Name }

// ownScope stands for the cloud's own scope among the refreshers. No request can ask for it.
var ownScope = cloudconfig.Scope{System: true, Unscoped: true}

// token returns a good token for a scope, or for the cloud's own if that is nil.
func (c *Cloud) token(ctx context.Context, scope *cloudconfig.Scope, now func() time.Time) (*auth.Token, error) {
	t, err := c.refresherFor(scope, now).current(ctx)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.userID == "" {
		c.userID = t.User.ID
	}
	if t.User.ID != c.userID && !c.MayChange {
		return nil, errChanged
	}
	return t, nil
}

func (c *Cloud) refresherFor(scope *cloudconfig.Scope, now func() time.Time) *refresher {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.refreshers == nil {
		own := &refresher{tokens: c.Session, scope: c.Scope, now: now, first: c.Token, mayChange: c.MayChange}
		if c.Token != nil {
			c.userID, own.freshUntil = c.Token.User.ID, c.served.Add(checkEvery)
		}
		c.refreshers = map[cloudconfig.Scope]*refresher{ownScope: own}
	}
	if scope == nil {
		return c.refreshers[ownScope]
	}
	if c.refreshers[*scope] == nil {
		c.refreshers[*scope] = &refresher{tokens: c.Session, scope: scope, now: now, mayChange: c.MayChange}
	}
	return c.refreshers[*scope]
}

// handOut notes a token, so that a tool may log in with it in turn.
func (c *Cloud) handOut(t *auth.Token, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.handedOut == nil {
		c.handedOut = map[[sha256.Size]byte]time.Time{}
	}
	maps.DeleteFunc(c.handedOut, func(_ [sha256.Size]byte, expires time.Time) bool { return now.Sub(expires) > 24*time.Hour })
	c.handedOut[sha256.Sum256([]byte(t.ID))] = t.Expires
}

func (c *Cloud) wasHandedOut(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, ok := c.handedOut[sha256.Sum256([]byte(id))]
	return ok
}
