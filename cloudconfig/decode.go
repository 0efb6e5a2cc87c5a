package cloudconfig

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"gopkg.in/yaml.v3"
)

const (
	maxDepth      = 64
	maxAliasNodes = 1 << 20

	noBreakSpace = "\u00a0"
)

// decode turns a file's bytes into its one document, or nil if it is empty.
func (f *file) decode(data []byte) (*yaml.Node, error) {
	text := bytes.TrimSuffix(ToUTF8(data), []byte("\x1a"))
	// Bytes of a legacy code page become U+FFFD, which is harmless in a comment and refused in a value.
	if f.lossy = !utf8.Valid(text); f.lossy {
		text = bytes.ToValidUTF8(text, []byte(string(utf8.RuneError)))
	}
	if i := bytes.IndexFunc(text, isForbidden); i >= 0 {
		err := f.errorf(lineAt(text, i), "the file holds a control character, or is not text")
		err.Hint = "save it as UTF-8"
		return nil, err
	}
	if (f.isJSON() || bytes.HasPrefix(bytes.TrimSpace(text), []byte("{"))) && json.Valid(text) {
		return f.decodeJSON(text)
	}
	root, err := f.decodeYAML(text) // which also forgives JSON a trailing comma
	switch {
	case f.isJSON() && (err != nil || hasSlashComment(root)):
		return nil, f.jsonError(text)
	case err != nil || root != nil && root.Kind == yaml.ScalarNode:
		return root, cmp.Or(f.otherFormat(text), err)
	}
	return root, nil
}

// DecodeFile is osc's own plumbing. It parses another of osc's YAML files, as
// forgivingly as a clouds.yaml and with the same advice. An empty one gives nil.
func DecodeFile(path string, data []byte) (*yaml.Node, error) {
	return (&file{path: path}).decode(data)
}

func (f *file) decodeYAML(text []byte) (*yaml.Node, error) {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			aliases := &expansion{sizes: map[*yaml.Node]int{}}
			_, err := f.measure(root, 0, aliases)
			f.isInflated = aliases.total > 20_000+10*len(text)
			return root, err
		case err != nil:
			return nil, f.syntaxError(text, err)
		case len(doc.Content) == 0 || isNull(doc.Content[0]):
		case root != nil:
			return nil, f.errorf(doc.Line, "a second YAML document begins here; merge it into the first")
		default:
			root = doc.Content[0]
		}
	}
}

// ToUTF8 is osc's own plumbing. It undoes the byte-order mark and the UTF-16 with which Windows' tools write text.
func ToUTF8(data []byte) []byte {
	if len(data) >= 2 {
		little := data[0] == 0xff && data[1] == 0xfe || data[0] != 0 && data[1] == 0
		big := data[0] == 0xfe && data[1] == 0xff || data[0] == 0 && data[1] != 0
		if little || big {
			// The decoder replaces what it cannot read, and so never fails.
			data, _ = unicode.UTF16(unicode.Endianness(little), unicode.UseBOM).NewDecoder().Bytes(data)
		}
	}
	return bytes.TrimLeft(data, "\ufeff")
}

func isForbidden(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' }

func lineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }

// syntaxError rewords the parser's errors, one of which quotes the file.
func (f *file) syntaxError(text []byte, err error) error {
	cause := strings.TrimPrefix(err.Error(), "yaml: ")
	if rest, ok := strings.CutPrefix(cause, "unknown anchor '"); ok {
		anchor, _, _ := strings.Cut(rest, "'")
		line := lineAt(text, max(0, bytes.Index(text, []byte("*"+anchor))))
		return &Error{Source: f.at(line), Message: "a value begins with * but names no anchor", Hint: f.quoteHint()}
	}
	line := 1
	if place, rest, ok := strings.Cut(cause, ": "); ok && strings.HasPrefix(place, "line ") {
		line, _ = strconv.Atoi(place[len("line "):])
		cause = rest
	}
	if strings.Contains(cause, "max depth") {
		return f.tooDeep(line)
	}
	// The parser may blame a line next to the faulty one.
	lines := strings.Split(string(text), "\n")
	from := max(line-2, 0)
	for i := from; i < min(line+1, len(lines)); i++ {
		if strings.HasPrefix(strings.TrimLeft(lines[i], " "), "\t") {
			return &Error{Source: f.at(i + 1), Message: "the line is indented with a tab", Hint: "YAML allows only spaces there"}
		}
		if strings.Contains(lines[i], noBreakSpace) {
			return f.noBreakSpace(i + 1)
		}
	}
	return &Error{
		Source: f.at(line), Message: "bad syntax: " + cause,
		Hint: "check the indentation here and just below, and put values with special characters in single quotes",
	}
}

func (f *file) noBreakSpace(line int) error {
	return &Error{Source: f.at(line), Message: "the line holds a no-break space, as text from a web page does", Hint: "retype its spaces"}
}

func (f *file) tooDeep(line int) error {
	return f.errorf(line, "nesting is deeper than %d levels", maxDepth)
}

// expansion tracks how many nodes a document's aliases stand for.
type expansion struct {
	sizes map[*yaml.Node]int
	total int
}

// measure returns the size of n with its aliases expanded, and refuses absurd
// ones. An alias inside its own anchor has no size yet, and so runs too deep.
func (f *file) measure(n *yaml.Node, depth int, seen *expansion) (int, error) {
	switch {
	case n == nil:
		return 0, nil
	case depth > maxDepth:
		return 0, f.tooDeep(n.Line)
	case n.Kind == yaml.AliasNode:
		size, known := seen.sizes[n.Alias]
		if !known {
			return f.measure(n.Alias, depth+1, seen)
		}
		if seen.total += size; seen.total > maxAliasNodes {
			return 0, f.errorf(n.Line, "aliases expand to more than a million values")
		}
		return size, nil
	}
	size := 1
	for _, child := range n.Content {
		more, err := f.measure(child, depth+1, seen)
		if err != nil {
			return 0, err
		}
		size += more
	}
	if n.Anchor != "" {
		seen.sizes[n] = size
	}
	return size, nil
}
