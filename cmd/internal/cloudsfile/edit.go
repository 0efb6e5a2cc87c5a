// Package cloudsfile adds a cloud to a clouds.yaml, and keeps every other byte of it.
package cloudsfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// ErrLayout means that a file could not be changed without risk to the rest of it.
var ErrLayout = errors.New("its layout or encoding is one that osc cannot edit safely")

// withCloud returns a document with an entry under "clouds", in place of any of that name.
func withCloud(path string, data []byte, name string, entry *yaml.Node) ([]byte, error) {
	root, err := cloudconfig.DecodeFile(path, data)
	if err != nil {
		return nil, err
	}
	text := string(cloudconfig.ToUTF8(data))
	mark, isUTF8 := bytes.CutSuffix(data, []byte(text))
	if !isUTF8 {
		return nil, ErrLayout
	}
	d := document{lines: slices.Collect(strings.Lines(text)), newline: "\n"}
	if strings.Contains(text, "\r\n") {
		d.newline = "\r\n"
	}
	if d.openEmpty(root, strings.HasSuffix(path, ".json")) {
		return withCloud(path, slices.Concat(mark, []byte(strings.Join(d.lines, ""))), name, entry)
	}
	if err := d.put(root, name, entry); err != nil {
		return nil, err
	}
	edited := slices.Concat(mark, []byte(strings.Join(d.lines, "")))
	if after, err := cloudconfig.DecodeFile(path, edited); err != nil || !isOnlyChange(root, after, name, entry) {
		return nil, ErrLayout
	}
	return edited, nil
}

type document struct {
	lines   []string // each with its line break
	newline string
}

// openEmpty rewrites a "clouds" that is spelt out as empty, so that a cloud can go in. It reports whether it did.
func (d *document) openEmpty(root *yaml.Node, isJSON bool) bool {
	key, clouds := find(root, "clouds")
	text := strings.Join(d.lines, "")
	inBraces := strings.HasPrefix(strings.TrimSpace(text), "{")
	var edited string
	switch {
	case isJSON && strings.TrimSpace(text) == "", strings.TrimSpace(text) == "{}":
		edited = `{"clouds": {}}` + d.newline
	case key == nil || len(clouds.Content) > 0:
		return false
	case inBraces:
		edited = regexp.MustCompile(`(clouds"?\s*:\s*)null\b`).ReplaceAllString(text, "$1{}")
	default:
		edited = regexp.MustCompile(`(?m)^(["']?clouds["']?[ \t]*:)\s*(\{\s*\}|~|null|Null|NULL)([ \t]+#.*|[ \t]*\r?)$`).ReplaceAllString(text, "$1$3")
	}
	d.lines = slices.Collect(strings.Lines(edited))
	return edited != text
}

func (d *document) put(root *yaml.Node, name string, entry *yaml.Node) error {
	key, clouds := find(root, "clouds")
	switch {
	case key == nil:
		return d.insert(len(d.lines), 0, mapping("clouds", mapping(name, entry)))
	case strings.HasPrefix(strings.TrimSpace(strings.Join(d.lines, "")), "{"), clouds.Style&yaml.FlowStyle != 0:
		return d.insertInBraces(key, len(clouds.Content) > 0, name, entry)
	case len(clouds.Content) == 0:
		return d.insert(key.Line, key.Column+1, mapping(name, entry))
	}
	at := d.endOf(key)
	if old, _ := find(clouds, name); old != nil {
		at = old.Line - 1
		d.lines = slices.Delete(d.lines, at, d.endOf(old))
	}
	return d.insert(at, clouds.Content[0].Column-1, mapping(name, entry))
}

// endOf returns the number of the last line that is indented under a key.
func (d *document) endOf(key *yaml.Node) int {
	end := key.Line
	for i := key.Line; i < len(d.lines); i++ {
		content := strings.TrimLeft(d.lines[i], " ")
		if isDeeper := len(d.lines[i])-len(content) >= key.Column; isDeeper && strings.TrimSpace(content) != "" {
			end = i + 1
		} else if strings.TrimSpace(content) != "" && content[0] != '#' {
			break
		}
	}
	return end
}

func (d *document) insert(at, indent int, block *yaml.Node) error {
	var text bytes.Buffer
	if err := output.WriteYAML(&text, block); err != nil {
		return err
	}
	var added []string
	if at > 0 && !strings.HasSuffix(d.lines[at-1], "\n") {
		added = append(added, d.newline)
	}
	for line := range strings.Lines(text.String()) {
		added = append(added, strings.Repeat(" ", indent)+strings.TrimSuffix(line, "\n")+d.newline)
	}
	d.lines = slices.Insert(d.lines, at, added...)
	return nil
}

// insertInBraces writes JSON, which suits a flow mapping in YAML too.
func (d *document) insertInBraces(key *yaml.Node, hasOthers bool, name string, entry *yaml.Node) error {
	before, rest := strings.Join(d.lines[:key.Line-1], ""), strings.Join(d.lines[key.Line-1:], "")
	word := max(strings.Index(rest, "clouds"), 0)
	brace := word + strings.Index(rest[word:], "{") + 1
	member, err := json.Marshal(plain(mapping(name, entry)))
	if err != nil {
		return err
	}
	added := string(member[1 : len(member)-1])
	if hasOthers {
		added += ","
	}
	d.lines = []string{before, rest[:brace], added, rest[brace:]}
	return nil
}

func find(n *yaml.Node, name string) (key, value *yaml.Node) {
	for i := 0; n != nil && i+1 < len(n.Content); i += 2 {
		if n.Content[i].Value == name {
			return n.Content[i], n.Content[i+1]
		}
	}
	return nil, nil
}

func mapping(key string, value *yaml.Node) *yaml.Node {
	return &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{scalar(key), value}}
}

// scalar quotes whatever Python would not take for text.
func scalar(text string) *yaml.Node {
	var n yaml.Node
	_ = n.Encode(text) // a string cannot fail
	return &n
}

func plain(n *yaml.Node) (value map[string]any) {
	if n == nil || n.Decode(&value) != nil || value == nil {
		return map[string]any{}
	}
	return value
}

// isOnlyChange reports whether a document now means what it did, but for the entry.
func isOnlyChange(before, after *yaml.Node, name string, entry *yaml.Node) bool {
	_, oldClouds := find(before, "clouds")
	_, newClouds := find(after, "clouds")
	_, added := find(newClouds, name)
	return added != nil && reflect.DeepEqual(plain(entry), plain(added)) &&
		sameNodes(without(before, "clouds"), without(after, "clouds")) && sameNodes(without(oldClouds, name), without(newClouds, name))
}

// without returns the keys and values of a mapping, less one pair.
func without(n *yaml.Node, name string) (rest []*yaml.Node) {
	for n != nil && n.Alias != nil {
		n = n.Alias
	}
	for i := 0; n != nil && i+1 < len(n.Content); i += 2 {
		if n.Content[i].Value != name {
			rest = append(rest, n.Content[i], n.Content[i+1])
		}
	}
	return rest
}

// sameNodes follows aliases. Decoding the nodes would do too, but takes quadratic time in the keys of a mapping.
func sameNodes(a, b []*yaml.Node) bool {
	return slices.EqualFunc(a, b, func(x, y *yaml.Node) bool {
		x, y = cmp.Or(x.Alias, x), cmp.Or(y.Alias, y)
		return x.Kind == y.Kind && x.Tag == y.Tag && x.Value == y.Value && sameNodes(x.Content, y.Content)
	})
}
