package cloudsfile

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// putInBraces edits a mapping in braces. It writes JSON, which suits YAML too.
func (d *document) putInBraces(key *yaml.Node, name string, entry *yaml.Node) error {
	before, rest := strings.Join(d.lines[:key.Line-1], ""), strings.Join(d.lines[key.Line-1:], "")
	opening := regexp.MustCompile(`clouds["']?\s*:[^{]*\{`).FindStringIndex(rest)
	if opening == nil {
		return ErrLayout
	}
	members, after := splitMembers(rest[opening[1]:])
	members = slices.DeleteFunc(members, func(member string) bool { return keyOf(member) == name })
	if len(members) == 1 && strings.TrimSpace(members[0]) == "" {
		members, after = nil, members[0]+after
	}
	if entry != nil {
		members = slices.Insert(members, 0, asJSON(scalar(name))+":"+asJSON(entry))
	}
	d.lines = []string{before, rest[:opening[1]], strings.Join(members, ","), after}
	return nil
}

// splitMembers cuts the text after an opening brace at its commas. after begins with the closing brace.
// It need not be right for all YAML, since the result is checked.
func splitMembers(text string) (members []string, after string) {
	depth, start := 0, 0
	for _, at := range regexp.MustCompile(`(?s)"(\\.|[^"\\])*"|'[^']*'|\s#[^\r\n]*|[][{},]`).FindAllStringIndex(text, -1) {
		switch mark := text[at[0]]; {
		case mark == '{', mark == '[':
			depth++
		case mark == ',' && depth == 0:
			members, start = append(members, text[start:at[0]]), at[1]
		case mark == '}' && depth == 0:
			return append(members, text[start:at[0]]), text[at[0]:]
		case mark == '}', mark == ']':
			depth--
		}
	}
	return members, text[start:]
}

func keyOf(member string) string {
	var doc yaml.Node
	if yaml.Unmarshal([]byte("{"+member+"\n}"), &doc) != nil || len(doc.Content[0].Content) == 0 {
		return ""
	}
	return doc.Content[0].Content[0].Value
}

// asJSON spells a node out by hand, since the library's own decoding panics on some keys.
func asJSON(n *yaml.Node) string {
	var parts []string
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			parts[i/2] += ":" + asJSON(child)
		} else {
			parts = append(parts, asJSON(child))
		}
	}
	switch {
	case n.Kind == yaml.MappingNode:
		return "{" + strings.Join(parts, ",") + "}"
	case n.Kind == yaml.SequenceNode:
		return "[" + strings.Join(parts, ",") + "]"
	case n.ShortTag() != "!!str" && json.Valid([]byte(n.Value)):
		return n.Value
	}
	quoted, _ := json.Marshal(n.Value) // a string cannot fail
	return string(quoted)
}
