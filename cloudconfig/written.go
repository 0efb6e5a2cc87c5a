package cloudconfig

import (
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// A Written is a key as a file has it. It is osc's own plumbing, for the
// clouds.yaml that it generates.
type Written struct {
	Key string
	// Value keeps its YAML type. It has no alias and no comment. But a list or a map in a
	// file whose aliases expand absurdly is not copied, and is an empty alias node.
	Value *yaml.Node
	// InAuth is true of a key under "auth", and Secure of one from secure.yaml.
	InAuth, Secure bool
}

// Written is osc's own plumbing. It returns the cloud's keys that come from
// files, other tools' lists and maps included.
func (c *Cloud) Written() []Written {
	var list []Written
	for _, settings := range []map[string]Setting{c.settings, c.nested} {
		for _, key := range slices.Sorted(maps.Keys(settings)) {
			if s := settings[key]; s.file != nil {
				list = append(list, Written{s.spelling, s.file.plain(s.node), s.InAuth, s.file.kind == "secure"})
			}
		}
	}
	return list
}

// Written is osc's own plumbing. It returns the keys beside "clouds" at the top of the files.
// One that holds an anchor is left out: it exists to be merged into clouds.
func (c *Config) Written() []Written {
	var list []Written
	for _, f := range c.files {
		for _, e := range f.root {
			if e.key != "clouds" && e.key != "osc" && e.key != "osc_generated" && !hasAnchor(e.value) {
				list = append(list, Written{Key: e.key, Value: f.plain(e.value), Secure: f.kind == "secure"})
			}
		}
	}
	return list
}

func hasAnchor(n *yaml.Node) bool { return n.Anchor != "" || slices.ContainsFunc(n.Content, hasAnchor) }

// plain copies a value, with its aliases and merge keys resolved.
func (f *file) plain(n *yaml.Node) *yaml.Node {
	if n = resolve(n); f.isInflated && n.Kind != yaml.ScalarNode {
		return &yaml.Node{Kind: yaml.AliasNode}
	}
	copied := &yaml.Node{Kind: n.Kind}
	switch n.Kind {
	case yaml.MappingNode:
		list, _ := f.entries(n, "") // a faulty map of another tool's is passed on empty
		for _, e := range list {
			copied.Content = append(copied.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: e.key}, f.plain(e.value))
		}
	case yaml.SequenceNode:
		for _, item := range n.Content {
			copied.Content = append(copied.Content, f.plain(item))
		}
	default:
		// A tag is dropped, since one that Python does not know would spoil the whole file.
		copied.Value = n.Value
		if isNull(n) {
			copied.Value = "null"
		} else if n.Style != 0 {
			copied.Style = yaml.DoubleQuotedStyle
		}
	}
	return copied
}

// regionNames returns the regions that a tool may choose among, if the cloud lists any.
func (l *layer) regionNames() []string {
	var names []string
	for _, r := range l.regions {
		names = append(names, r.name.Value)
	}
	if list := l.get("region_name"); names == nil && strings.Contains(list, ",") {
		return strings.Split(list, ",")
	}
	return names
}
