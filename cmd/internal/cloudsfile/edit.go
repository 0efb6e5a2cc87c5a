// Package cloudsfile adds a cloud to a clouds.yaml or removes one, and keeps every other byte of it.
package cloudsfile

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// ErrLayout means that a file could not be changed without risk to the rest of it.
var ErrLayout = errors.New("its layout or encoding is one that osc cannot edit safely")

// withCloud returns a document with an entry under "clouds", in place of any of that name. A nil entry removes the cloud.
func withCloud(path string, data []byte, name string, entry *yaml.Node) ([]byte, error) {
	root, err := cloudconfig.DecodeFile(path, data)
	if err != nil {
		return nil, err
	}
	text := string(cloudconfig.ToUTF8(data))
	mark, isUTF8 := bytes.CutSuffix(data, []byte(text))
	isMapping := root == nil || root.Kind == yaml.MappingNode
	hasOddBreaks := strings.ContainsAny(text, "\u0085\u2028\u2029") // which YAML counts, and JSON does not
	if !isUTF8 || !isMapping || hasOddBreaks {
		return nil, ErrLayout
	}
	d := newDocument(text)
	if entry != nil && d.openEmpty(root, strings.HasSuffix(path, ".json")) {
		return withCloud(path, slices.Concat(mark, []byte(d.String())), name, entry)
	}
	if err := d.put(root, name, entry); err != nil {
		return nil, err
	}
	edited := slices.Concat(mark, []byte(d.String()))
	if after, err := cloudconfig.DecodeFile(path, edited); err != nil || !isOnlyChange(root, after, name, entry) {
		return nil, ErrLayout
	}
	return edited, nil
}

type document struct {
	lines   []string // each with its line break
	newline string
}

func newDocument(text string) *document {
	lines := regexp.MustCompile(`[^\r\n]*(\r\n|\r|\n)|[^\r\n]+`).FindAllString(text, -1)
	return &document{lines: lines, newline: cmp.Or(regexp.MustCompile(`\r\n|\r|\n`).FindString(text), "\n")}
}

func (d *document) String() string { return strings.Join(d.lines, "") }

// openEmpty rewrites a "clouds" that is spelt out as empty, so that a cloud can go in. It reports whether it did.
func (d *document) openEmpty(root *yaml.Node, isJSON bool) bool {
	key, clouds := find(root, "clouds")
	text := d.String()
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
	d.lines = newDocument(edited).lines
	return edited != text
}

func (d *document) put(root *yaml.Node, name string, entry *yaml.Node) error {
	key, clouds := find(root, "clouds")
	old, _ := find(clouds, name)
	switch {
	case old == nil && entry == nil:
		return ErrLayout
	case key == nil:
		return d.insert(len(d.lines), 0, mapping("clouds", mapping(name, entry)))
	case key.Line > len(d.lines), old != nil && old.Line > len(d.lines):
		return ErrLayout
	case strings.HasPrefix(strings.TrimSpace(d.String()), "{"), clouds.Style&yaml.FlowStyle != 0:
		return d.putInBraces(key, name, entry)
	case len(clouds.Content) == 0:
		return d.insert(key.Line, key.Column+1, mapping(name, entry))
	}
	at, indent := d.endOf(key), clouds.Content[0].Column-1
	if old != nil {
		at = old.Line - 1
		d.lines = slices.Delete(d.lines, at, d.endOf(old))
	}
	switch {
	case entry != nil:
		return d.insert(at, indent, mapping(name, entry))
	case len(clouds.Content) == 2: // openstacksdk fails on a "clouds" with no value
		return d.insert(at, indent, &yaml.Node{Kind: yaml.MappingNode})
	}
	return nil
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
	if at > 0 && strings.TrimRight(d.lines[at-1], "\r\n") == d.lines[at-1] {
		added = append(added, d.newline)
	}
	for line := range strings.Lines(text.String()) {
		added = append(added, strings.Repeat(" ", indent)+strings.TrimSuffix(line, "\n")+d.newline)
	}
	d.lines = slices.Insert(d.lines, at, added...)
	return nil
}

func find(n *yaml.Node, name string) (key, value *yaml.Node) {
	for i := 0; n != nil && n.Kind == yaml.MappingNode && i+1 < len(n.Content); i += 2 {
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

// isOnlyChange reports whether a document now means what it did, but for the entry.
func isOnlyChange(before, after *yaml.Node, name string, entry *yaml.Node) bool {
	_, oldClouds := find(before, "clouds")
	_, newClouds := find(after, "clouds")
	if newClouds == nil || newClouds.Kind != yaml.MappingNode || len(after.Content) != len(without(after, "clouds"))+2 {
		return false
	}
	others := without(newClouds, name)
	_, added := find(newClouds, name)
	merge, _ := find(newClouds, "<<") // which may bring a removed cloud back
	isAsAsked := added == nil && merge == nil
	if entry != nil {
		isAsAsked = len(newClouds.Content) == len(others)+2 && asJSON(added) == asJSON(entry)
	}
	return isAsAsked && sameNodes(without(before, "clouds"), without(after, "clouds")) && sameNodes(without(oldClouds, name), others)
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
