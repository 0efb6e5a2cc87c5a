// Package keys says which configuration keys osc knows, and which may hold a secret.
package keys

import (
	"path"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// A Kind says how likely a key is to hold a secret.
type Kind int

// The kinds, in rising order.
const (
	Plain   Kind = iota // it holds none
	Unknown             // it is another tool's, so it is never shown
	Suspect             // its name suggests one, so it is not copied to a generated file either
	Secret              // nor is it passed on as a variable
)

// names judges the keys that osc does not know. The first match counts.
var names = []struct {
	pattern string
	kind    Kind
}{
	{"*password*", Secret}, {"*passcode*", Secret}, {"*secret*", Secret}, {"*token*", Secret}, {"*seed*", Secret},
	{"*passwd*", Suspect}, {"*passphrase*", Suspect}, {"*credential*", Suspect}, {"*pass", Suspect}, {"*key", Suspect},
}

// A Table has the keys that osc knows.
type Table map[string]Kind

// Of returns the keys of the configuration itself, and of the methods.
func Of(methods []auth.Method) Table {
	t := Table{}
	for _, key := range cloudconfig.Keys() {
		t[key] = Plain
	}
	for _, method := range methods {
		for _, f := range method.Fields {
			if f.Secret {
				t[f.Name] = Secret
			} else if !t.Knows(f.Name) {
				t[f.Name] = Plain
			}
			if f.Seed != nil {
				t[f.Seed.Name] = Secret
			}
		}
	}
	return t
}

// Knows reports whether a key is in the table.
func (t Table) Knows(key string) bool {
	_, known := t[key]
	return known
}

// Kind judges a canonical key.
func (t Table) Kind(key string) Kind {
	if kind, known := t[key]; known {
		return kind
	}
	return ByName(key)
}

// IsPlain reports whether a key is known to hold no secret.
func (t Table) IsPlain(key string) bool { return t.Kind(key) == Plain }

// ByName judges a key that is not osc's, whatever osc would mean by it.
func ByName(key string) Kind {
	if cloudconfig.IsServiceKey(key) || strings.HasPrefix(key, "cache.") {
		return Plain
	}
	for _, name := range names {
		if matches, _ := path.Match(name.pattern, strings.ReplaceAll(key, "/", "_")); matches { // a * stops at a slash
			return name.kind
		}
	}
	return Unknown
}
