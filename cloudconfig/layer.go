package cloudconfig

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// A Setting is one value of a cloud, as text, exactly as it was typed.
type Setting struct {
	Key    string // see [CanonicalKey]
	Value  string // may be a secret; a list is joined with commas
	Source string // "path:line", a variable's name, or what an override said
	// InAuth is true if a file had the key under "auth".
	InAuth bool
	// Assumed is true of a domain that nothing stated.
	Assumed bool

	rank int
	// isOurs is true if a file had the key under "osc".
	isOurs bool
	// These three are set if a file has the key.
	file     *file
	spelling string
	node     *yaml.Node
}

// A layer is what one source says of a cloud, with "auth" flattened into it.
type layer struct {
	settings           map[string]Setting
	nested             map[string]Setting // other tools' lists and maps, which have no Value
	regions            []region
	warnings, outdated []*Error // see Cloud
}

func newLayer(settings ...Setting) *layer {
	l := &layer{settings: map[string]Setting{}, nested: map[string]Setting{}}
	for _, s := range settings {
		l.add(s)
	}
	return l
}

// add records s under its canonical key. Empty means unset.
func (l *layer) add(s Setting) {
	s.Key, s.rank = CanonicalKey(s.Key), precedence(s)
	s.Value = Clean(s.Key, s.Value)
	if old, ok := l.settings[s.Key]; s.Value != "" {
		l.put(s, !ok || s.rank >= old.rank)
	}
}

// put stores a setting if it wins. But as in today's openstacksdk, a project
// at cloud level beats the one under "auth", whichever file has it.
func (l *layer) put(s Setting, wins bool) {
	old := l.settings[s.Key]
	inFile := func(s Setting) bool { return s.file != nil && !s.isOurs }
	if strings.HasPrefix(s.Key, "project_") && inFile(old) && inFile(s) && old.InAuth != s.InAuth {
		winner, loser := s, old
		if wins = !s.InAuth; !wins {
			winner, loser = old, s
		}
		if s.Value != old.Value {
			message := fmt.Sprintf("%s %q is ignored, since %s has %q at cloud level", s.Key, loser.Value, winner.Source, winner.Value)
			l.warnings = append(l.warnings, &Error{Source: loser.Source, Message: message, Hint: "keep only one, since older tools take the other"})
		}
	}
	if wins {
		l.settings[s.Key] = s
	}
}

// merge lays over on top of l.
func (l *layer) merge(over *layer) {
	for _, s := range over.settings {
		l.put(s, true)
	}
	maps.Copy(l.nested, over.nested)
	l.warnings, l.outdated = slices.Concat(l.warnings, over.warnings), slices.Concat(l.outdated, over.outdated)
	if len(over.regions) > 0 {
		l.regions = over.regions
	}
}

func (l *layer) get(key string) string { return l.settings[key].Value }

func (l *layer) hasAny(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return l.get(key) != "" })
}

func (l *layer) remove(keys ...string) {
	for _, key := range keys {
		delete(l.settings, key)
	}
}
