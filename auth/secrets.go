package auth

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/osc/osc/auth/internal/keyring"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// ErrNoKeyring means that this machine has no keyring, or that OSC_KEYRING is "off".
var ErrNoKeyring = keyring.ErrAbsent

const cacheKeyAccount = "cache-key"

// OpenCache returns the store in dir, or in the usual place if dir is empty.
// The key of its encrypted entries comes from the keyring.
func OpenCache(dir string) *cache.Store {
	var mu sync.Mutex
	var key []byte
	var failure error // kept, so that a locked keyring is waited for once
	return &cache.Store{Dir: dir, SealingKey: func(create bool) ([]byte, error) {
		mu.Lock()
		defer mu.Unlock()
		if key == nil && (failure == nil || create && errors.Is(failure, keyring.ErrNotFound)) {
			key, failure = cacheKey(context.Background(), create)
		}
		if failure != nil {
			return nil, fmt.Errorf("cache.encrypt needs the keyring: %w", failure)
		}
		return key, nil
	}}
}

func cacheKey(ctx context.Context, create bool) ([]byte, error) {
	text, err := keyring.Get(ctx, cacheKeyAccount)
	if create && errors.Is(err, keyring.ErrNotFound) {
		key := make([]byte, 32)
		_, _ = rand.Read(key) // never fails
		if err := keyring.Set(ctx, cacheKeyAccount, base64.StdEncoding.EncodeToString(key)); err != nil {
			return nil, err
		}
		// Read it back: another process may have made one at the same moment.
		text, err = keyring.Get(ctx, cacheKeyAccount)
	}
	if err != nil {
		return nil, err
	}
	return base64.StdEncoding.DecodeString(text)
}

// CheckKeyring is osc's own plumbing. It reports whether the keyring answers.
func CheckKeyring(ctx context.Context) error {
	if _, err := keyring.Get(ctx, cacheKeyAccount); !errors.Is(err, keyring.ErrNotFound) {
		return err
	}
	return nil
}

// A Secret is one field of one identity in the system keyring.
type Secret struct {
	// Question is how to ask a person for it.
	Question Question

	account string
	seed    *Seed
}

func findSecret(accounts []*account, name string) (*Secret, error) {
	unknown := &cloudconfig.ChoiceError{What: "secret", Given: name}
	// A method's own field comes before the same name as another's second factor.
	for _, fieldsOf := range []func(*account) []Field{func(a *account) []Field { return a.method.Fields }, (*account).allFields} {
		for _, a := range accounts {
			for _, f := range fieldsOf(a) {
				seed := f.Seed
				if seed != nil {
					f = Field{Name: seed.Name, Secret: true}
				}
				if !f.isLasting() || slices.Contains(unknown.Choices, f.Name) {
					continue
				}
				if f.Name == name {
					return &Secret{Question{Field: f, Cloud: a.cloud.Name, User: a.name()}, a.keyringAccount(name), seed}, nil
				}
				unknown.Choices = append(unknown.Choices, f.Name)
			}
		}
	}
	return nil, unknown
}

// Set stores the value.
func (s *Secret) Set(ctx context.Context, value string) error {
	if s.seed != nil {
		if _, err := s.seed.Generate(value); err != nil {
			return &cloudconfig.Error{Message: err.Error()}
		}
	}
	return keyring.Set(ctx, s.account, value)
}

// Delete removes the value, and reports whether there was one.
func (s *Secret) Delete(ctx context.Context) (bool, error) {
	err := keyring.Delete(ctx, s.account)
	if errors.Is(err, keyring.ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}
