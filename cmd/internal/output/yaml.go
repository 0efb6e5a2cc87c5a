package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// WriteYAML writes value as YAML.
func WriteYAML(w io.Writer, value any) error {
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	return errors.Join(encoder.Encode(value), encoder.Close())
}

// writeJSONAsYAML goes through JSON, so that both formats have the same fields.
func writeJSONAsYAML(w io.Writer, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	var plain any
	if err := json.Unmarshal(data, &plain); err != nil {
		return err
	}
	return WriteYAML(w, plain)
}

const (
	// maxPiece bounds the JSON that is encoded at once, since the encoder takes hundreds of times its size.
	maxPiece = 32 << 10
	maxDepth = 64
)

// writeRawAsYAML keeps the order of a server's keys, and the digits of its numbers.
func writeRawAsYAML(w io.Writer, text string) error {
	if depthOf(text) > maxDepth {
		return fmt.Errorf("the reply nests deeper than %d levels, so it cannot be printed as YAML", maxDepth)
	}
	return writeInPieces(w, strings.TrimSpace(text), "")
}

// marks yields the position of each bracket, comma and colon outside a string, with the depth around it.
func marks[T string | []byte](text T) iter.Seq2[int, int] {
	return func(yield func(at, depth int) bool) {
		depth, inString := 0, false
		for i := 0; i < len(text); i++ {
			switch c := text[i]; {
			case c == '\\':
				i++
			case c == '"':
				inString = !inString
			case inString || strings.IndexByte("[{,:}]", c) < 0:
			default:
				if c == '[' || c == '{' {
					depth++
				}
				if !yield(i, depth) {
					return
				}
				if c == ']' || c == '}' {
					depth--
				}
			}
		}
	}
}

func depthOf[T string | []byte](text T) (deepest int) {
	for _, depth := range marks(text) {
		deepest = max(deepest, depth)
	}
	return deepest
}

func isLarge(text string) bool { return len(text) > maxPiece && (text[0] == '{' || text[0] == '[') }

// writeInPieces writes a large object or array a few elements at a time.
func writeInPieces(w io.Writer, text, indent string) error {
	if !isLarge(text) {
		return writePiece(w, text, indent)
	}
	last := len(text) - 1
	writeRun := func(from, to int) error {
		if from >= to {
			return nil
		}
		return writePiece(w, text[:1]+text[from:to]+text[last:], indent)
	}
	run, element, value := 1, 1, 1 // where each begins
	for at, depth := range marks(text) {
		var err error
		switch {
		case depth > 1, at == 0:
			continue
		case text[at] == ':':
			value = at + 1
			continue
		case isLarge(strings.TrimSpace(text[value:at])):
			err = errors.Join(writeRun(run, element-1), writeLarge(w, text[element:value], strings.TrimSpace(text[value:at]), indent))
			run = at + 1
		case at-run > maxPiece, at == last:
			err, run = writeRun(run, at), at+1
		}
		if element, value = at+1, at+1; err != nil {
			return err
		}
	}
	return nil
}

// writeLarge writes one element. key is its key as JSON, with the colon, or empty in an array.
func writeLarge(w io.Writer, key, value, indent string) error {
	head := "-"
	if json.Unmarshal([]byte(strings.TrimSuffix(key, ":")), &key) == nil {
		head = yamlKey(key) + ":"
	}
	if _, err := fmt.Fprintln(w, indent+head); err != nil {
		return err
	}
	return writeInPieces(w, value, indent+"  ")
}

func writePiece(w io.Writer, text, indent string) error {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	node, err := readNode(decoder)
	if err != nil {
		return err
	}
	var piece strings.Builder
	err = WriteYAML(&piece, node)
	for line := range strings.Lines(piece.String()) {
		if err == nil {
			_, err = io.WriteString(w, indent+line)
		}
	}
	return err
}

func readNode(decoder *json.Decoder) (*yaml.Node, error) {
	token, err := decoder.Token()
	if err != nil {
		return nil, err
	}
	node := &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(token)}
	switch token := token.(type) {
	case nil:
		node.Value = "null"
	case string:
		if node.Tag = "!!str"; isMisreadByYAML11(token) {
			node.Style = yaml.DoubleQuotedStyle
		}
	case json.Delim:
		if node = (&yaml.Node{Kind: yaml.SequenceNode}); token == '{' {
			node.Kind = yaml.MappingNode
		}
		for decoder.More() {
			child, err := readNode(decoder)
			if err != nil {
				return nil, err
			}
			node.Content = append(node.Content, child)
		}
		_, err = decoder.Token()
	}
	return node, err
}

// isMisreadByYAML11 spots what Python would take for a boolean, or for a number in base 60.
func isMisreadByYAML11(text string) bool {
	return slices.Contains([]string{"y", "n", "yes", "no", "on", "off", "=", "<<"}, strings.ToLower(text)) ||
		strings.Contains(text, ":") && strings.Trim(text, "0123456789:._+-") == ""
}
