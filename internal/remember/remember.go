// Package remember keeps the secrets of `osc login --remember` in the kernel's keyring, which ends
// them on time and never writes them to a file. The command stores them, and the library reads them.
package remember

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"time"

	"github.com/osc/osc/cache"
)

// ErrUnavailable means that this system has no kernel keyring, or forbids its use, as most containers do.
var ErrUnavailable = errors.New("the kernel's keyring cannot be used here")

// Secrets are those of one identity.
type Secrets struct {
	// Values are by the name of their field.
	Values map[string]string `json:"values"`
	Until  time.Time         `json:"until"`
}

// A Memory has the secrets that belong to one cache. Two homes of one account do not share it.
type Memory struct{ prefix string }

// Of returns the memory that goes with a cache.
func Of(store *cache.Store) Memory {
	dir, _ := store.Path() // with no folder, all such caches are one
	dir, _ = filepath.Abs(dir)
	return Memory{"osc:" + string(cache.NewKey(dir)) + ":"}
}

// Get returns the zero value if nothing is remembered.
func (m Memory) Get(identity cache.Key) Secrets {
	var secrets Secrets
	if json.Unmarshal(readKey(m.prefix+string(identity)), &secrets) != nil {
		return Secrets{}
	}
	return secrets
}

// Set replaces what is remembered for an identity.
func (m Memory) Set(identity cache.Key, secrets Secrets) error {
	data, _ := json.Marshal(secrets) // strings and a time cannot fail
	return writeKey(m.prefix+string(identity), data, time.Until(secrets.Until))
}

// Forget ends an identity's secrets.
func (m Memory) Forget(identity cache.Key) error { return removeKeys(m.prefix + string(identity)) }

// ForgetAll ends those of every identity.
func (m Memory) ForgetAll() error { return removeKeys(m.prefix) }
