package cloudconfig

import (
	"bytes"
	"encoding/json"
	"fmt"

	"gopkg.in/yaml.v3"
)

// decodeJSON builds the nodes of a valid JSON text. The YAML parser would
// refuse some of it, such as surrogate pairs and a leading tab.
func (f *file) decodeJSON(text []byte) (*yaml.Node, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	document := &yaml.Node{}
	open := []*yaml.Node{document}
	for line := 1; len(open) > 1 || len(document.Content) == 0; {
		from := decoder.InputOffset()
		token, err := decoder.Token()
		if err != nil {
			return nil, f.errorf(line, "bad JSON")
		}
		line += bytes.Count(text[from:decoder.InputOffset()], []byte("\n"))
		n := &yaml.Node{Kind: yaml.ScalarNode, Line: line}
		switch token {
		case json.Delim('}'), json.Delim(']'):
			open = open[:len(open)-1]
			continue
		case json.Delim('{'):
			n.Kind = yaml.MappingNode
		case json.Delim('['):
			n.Kind = yaml.SequenceNode
		case nil:
			n.Tag = "!!null"
		default:
			n.Value = fmt.Sprint(token)
			if _, isText := token.(string); isText {
				n.Style = yaml.DoubleQuotedStyle
			}
		}
		parent := open[len(open)-1]
		parent.Content = append(parent.Content, n)
		if n.Kind != yaml.ScalarNode {
			if open = append(open, n); len(open) > maxDepth {
				return nil, f.tooDeep(line)
			}
		}
	}
	return document.Content[0], nil
}
