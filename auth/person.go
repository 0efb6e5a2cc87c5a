package auth

import (
	"context"

	"github.com/osc/osc/auth/internal/tokenstore"
)

// A watchedPerson lets other processes see that a login is waiting for a person.
type watchedPerson struct {
	Person
	turn *tokenstore.LoginTurn
}

func watched(person Person, turn *tokenstore.LoginTurn) Person {
	if person == nil {
		return nil
	}
	return watchedPerson{person, turn}
}

func (p watchedPerson) Ask(ctx context.Context, q Question) (string, error) {
	p.turn.SetIdle(true)
	defer p.turn.SetIdle(false)
	return p.Person.Ask(ctx, q)
}

func (p watchedPerson) Visit(ctx context.Context, page Page) error {
	p.turn.SetIdle(true)
	return p.Person.Visit(ctx, page)
}
