package connect

import (
	"context"
	"maps"
	"runtime"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// given has the lasting secrets that a person or the helper gave in this run of osc, by field.
type given struct {
	mu            sync.Mutex
	values        map[string]string
	passwordTyped bool
}

func (g *given) note(f auth.Field, value string, isTyped bool) {
	if value == "" || !f.Secret || f.OneTime || f.Identity {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.values == nil {
		g.values = map[string]string{}
	}
	g.values[f.Name] = cloudconfig.Clean(f.Name, value)
	if isTyped && f.Name == "password" {
		g.passwordTyped = true
	}
}

type notingPerson struct {
	auth.Person
	given *given
}

func (p notingPerson) Ask(ctx context.Context, q auth.Question) (string, error) {
	answer, err := p.Person.Ask(ctx, q)
	p.given.note(q.Field, answer, true)
	return answer, err
}

// TakeSecrets returns those that a person or the helper gave, and leaves none to hint at.
func (c *Connector) TakeSecrets() map[string]string {
	c.given.mu.Lock()
	defer c.given.mu.Unlock()
	c.given.passwordTyped = false
	return maps.Clone(c.given.values)
}

// HintAtRemembering follows a command that succeeded. It speaks only if a password was typed.
func (c *Connector) HintAtRemembering() {
	c.given.mu.Lock()
	defer c.given.mu.Unlock()
	switch {
	case !c.given.passwordTyped:
	case runtime.GOOS == "linux":
		c.UI.Notifyf("hint: `%s --remember` keeps the password for the day", c.UI.Login().Command)
	default:
		c.UI.Notifyf("hint: `%s secret set password` keeps the password in the keyring", c.UI.Name)
	}
}
