package cloudconfig

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// cloudLayer flattens the entry called name, or returns nil if there is none.
func (f *file) cloudLayer(name string) (*layer, error) {
	i, ok := f.cloudAt[name]
	if !ok {
		return nil, nil
	}
	if f.clouds[i].repeated != 0 {
		return nil, f.duplicate(f.clouds[i])
	}
	return f.flatten(f.clouds[i].value, "a cloud")
}

func (f *file) flatten(n *yaml.Node, what string) (*layer, error) {
	list, err := f.mapping(n, what)
	if err != nil {
		return nil, err
	}
	l := newLayer()
	var own *yaml.Node
	for _, e := range list {
		switch snakeCase(e.key) {
		case "auth":
			err = l.addAuth(f, e.value)
		case "regions":
			l.regions, err = f.regions(e.value)
		case "cache":
			err = l.addCloudsCache(f, e)
		case "osc":
			own = e.value
		default:
			err = l.addEntry(f, e, false)
		}
		if err != nil {
			return nil, err
		}
	}
	if s := l.settings["auth_type"]; strings.Contains(s.Value, ",") || s.node != nil && s.node.Kind == yaml.SequenceNode {
		l.outdated = append(l.outdated, &Error{Source: s.Source, Message: "a list in auth_type crashes `openstack`", Hint: "move it to osc: {auth_type: [...]}"})
	}
	return l, l.addOwn(f, own)
}

// addOwn lays the map "osc" over the cloud. It takes any key, and other tools pass over it.
func (l *layer) addOwn(f *file, n *yaml.Node) error {
	list, err := f.mapping(n, "osc")
	own := newLayer()
	for _, e := range list {
		switch key := CanonicalKey(e.key); {
		case key == "cache" && e.value.Kind == yaml.ScalarNode:
			e.key = "cache.auth"
			err = cmp.Or(err, own.addEntry(f, e, false))
		case key == "cache":
			err = cmp.Or(err, own.addCache(f, e.value, true))
		case key == "encrypt", key == "audit", key == "auth", key == "refresh":
			err = cmp.Or[error](err, &Error{Source: f.at(e.line), Message: key + " does not belong directly under osc", Hint: "write osc: {cache: {" + key + ": ...}}"})
		default:
			err = cmp.Or(err, own.addEntry(f, e, true))
		}
	}
	for key, s := range own.settings {
		s.isOurs = true
		own.settings[key] = s
	}
	l.merge(own)
	return err
}

func (l *layer) addCloudsCache(f *file, e entry) error {
	if e.value.Kind == yaml.MappingNode {
		l.outdated = append(l.outdated, &Error{Source: f.at(e.line), Message: "a map in a cloud's cache crashes `openstack`", Hint: "move it to osc: {cache: {...}}"})
		return l.addCache(f, e.value, true)
	}
	if on, err := newLayer(Setting{Key: "cache", Value: e.value.Value}).boolean("cache", true); err == nil && !on {
		l.warnings = append(l.warnings, &Error{Source: f.at(e.line), Message: "cache: false is openstacksdk's, and osc still caches tokens", Hint: "to stop that, set osc: {cache: {auth: false}}"})
	}
	return nil
}

func (l *layer) addAuth(f *file, n *yaml.Node) error {
	list, err := f.mapping(n, "auth")
	if err != nil {
		return err
	}
	for _, e := range list {
		if n.Style&yaml.FlowStyle != 0 && isNull(e.value) && !isKnown(e.key) {
			return &Error{Source: f.at(e.line), Message: "a comma inside {...} cuts a value in two", Hint: f.quoteHint()}
		}
		if err := l.addEntry(f, e, true); err != nil {
			return err
		}
	}
	return nil
}

// addCache reads a map of cache settings. Unless oursAlone is set, the map may also hold openstacksdk's keys.
func (l *layer) addCache(f *file, n *yaml.Node, oursAlone bool) error {
	list, err := f.mapping(n, "cache")
	if err != nil {
		return err
	}
	keys := []string{"auth", "encrypt", "audit", "refresh"}
	for _, e := range list {
		if key := strings.ToLower(e.key); slices.Contains(keys, key) {
			value, err := f.text(e.value, "cache."+key)
			if err != nil {
				return err
			}
			l.add(Setting{Key: "cache." + key, Value: value, Source: f.at(e.line)})
		} else if oursAlone || Nearest(key, keys) != "" || strings.HasPrefix(key, "encrypt") {
			l.warnings = append(l.warnings, &Error{Source: f.at(e.line), Message: fmt.Sprintf("unknown cache key %q", e.key), Hint: "osc's are auth, encrypt, audit and refresh"})
		}
	}
	return nil
}

func (l *layer) addEntry(f *file, e entry, inAuth bool) error {
	nodes := []*yaml.Node{e.value}
	s := Setting{Key: e.key, Source: f.at(e.line), InAuth: inAuth, file: f, spelling: e.key, node: e.value}
	if takesList(CanonicalKey(e.key)) {
		nodes = items(e.value)
	}
	values := make([]string, len(nodes))
	for i, n := range nodes {
		var err error
		if values[i], err = f.text(n, e.key); err != nil {
			if isKnown(e.key) || inAuth && e.value.Kind == yaml.ScalarNode {
				return err
			}
			if e.value.Kind != yaml.ScalarNode {
				l.nested[CanonicalKey(e.key)] = s
			}
			return nil // another tool's
		}
	}
	s.Value = strings.Join(values, ",")
	l.add(s)
	return nil
}

func takesList(key string) bool {
	switch key {
	case "auth_type", "auth_methods", "region_name", "interface", "openid_scope", "scope":
		return true
	}
	return strings.HasSuffix(key, "_interface") || strings.HasSuffix(key, "_endpoint_type")
}

func isKnown(spelling string) bool { return slices.Contains(knownKeys, CanonicalKey(spelling)) }

// text returns a scalar as it was typed.
func (f *file) text(n *yaml.Node, key string) (string, error) {
	n = resolve(n)
	err := &Error{Hint: f.quoteHint()}
	switch {
	case n.Kind != yaml.ScalarNode:
		err.Message = key + " must be text, not " + kindOf(n)
	case n.Style&yaml.TaggedStyle != 0 && n.Tag != "!!str":
		err.Message = key + " begins with !, which YAML reads as a tag"
	case n.Anchor != "" && n.Value == "" && isNull(n):
		err.Message = key + " begins with &, which YAML reads as an anchor"
	case f.lossy && strings.ContainsRune(n.Value, utf8.RuneError):
		err.Message, err.Hint = key+" is in a legacy code page, so its letters are ambiguous", "save the file as UTF-8"
	case isNull(n):
		return "", nil
	default:
		return n.Value, nil
	}
	err.Source = f.at(n.Line)
	return "", err
}
