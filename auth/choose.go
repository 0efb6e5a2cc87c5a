package auth

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// choosePlugins returns the methods that auth_type names, or the one that the fields imply.
func (s *Session) choosePlugins() ([]Plugin, error) {
	names := s.cloud.AuthTypes
	if len(names) == 0 {
		name, why := s.inferMethod()
		s.tracef("no auth_type: using %s, %s", name, why)
		names = []string{name}
	}
	plugins := make([]Plugin, len(names))
	for i, name := range names {
		var err error
		if plugins[i], err = s.findPlugin(name); err != nil {
			return nil, err
		}
	}
	return plugins, nil
}

func (s *Session) inferMethod() (name, why string) {
	for _, plugin := range s.opts.Plugins {
		method := plugin.Describe()
		for _, keys := range method.ImpliedBy {
			if !slices.ContainsFunc(keys, func(key string) bool { return s.configured(key) == "" }) {
				return method.Name, "because the cloud has " + strings.Join(keys, " and ")
			}
		}
	}
	return "password", "the default"
}

func (s *Session) builtin(name string) Plugin {
	if i := slices.IndexFunc(s.opts.Plugins, func(p Plugin) bool { return p.Describe().Answers(name) }); i >= 0 {
		return s.opts.Plugins[i]
	}
	return nil
}

func (s *Session) findPlugin(name string) (Plugin, error) {
	if plugin := s.builtin(name); plugin != nil {
		return plugin, nil
	}
	if s.opts.Find != nil {
		if plugin, err := s.opts.Find(name); plugin != nil || err != nil {
			return plugin, err
		}
	}
	unknown := &cloudconfig.ChoiceError{What: "auth_type", Given: name}
	for _, plugin := range s.opts.Plugins {
		unknown.Choices = append(unknown.Choices, "v3"+plugin.Describe().Name)
	}
	return nil, unknown
}

// Get returns a token for a request. It tries the cloud's methods in order
// until one applies; a refusal never falls through to another identity.
func (s *Session) Get(ctx context.Context, req Request) (*Token, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if t, err := s.viaFront(ctx, req); t != nil || err != nil {
		return t, err
	}
	// Methods that did not apply last time are not run again while the one that did has tokens.
	if current := s.currentAccount(ctx); current != s.accounts[0] && !req.Renew {
		if t, err := current.get(ctx, req, withoutLogin); !errors.Is(err, ErrNotApplicable) {
			return t, err
		}
	}
	var reasons []string
	for _, a := range s.accounts {
		t, err := a.get(ctx, req, withLogin)
		if !errors.Is(err, ErrNotApplicable) {
			return t, err
		}
		s.tracef("%s does not apply: %v", a.method.Name, err)
		reasons = append(reasons, a.method.Name+": "+err.Error())
	}
	return nil, &cloudconfig.Error{Message: "no login method is applicable (" + strings.Join(reasons, "; ") + ")"}
}

// currentAccount returns the first method that is not known to be inapplicable.
func (s *Session) currentAccount(ctx context.Context) *account {
	for _, a := range s.accounts[:len(s.accounts)-1] {
		if !a.wasSkipped(ctx) {
			return a
		}
	}
	return s.accounts[len(s.accounts)-1]
}
