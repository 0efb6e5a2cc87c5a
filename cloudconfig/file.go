package cloudconfig

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

const maxFileSize = 8 << 20

// A file is a parsed document. Values stay nodes, because decoding them would
// turn a password such as 007010 into a number.
type file struct {
	path   string
	kind   string // "clouds" or "secure"
	listed bool   // it is from OS_CLIENT_CONFIG_PATH
	// unnamed is true if it was found in the working directory, and nobody named it.
	unnamed bool
	lossy   bool // it held bytes that are not UTF-8
	// isInflated is true if its aliases stand for far more than its text could.
	isInflated bool
	root       []entry
	clouds     []entry
	// cloudAt has the position of each cloud, by name.
	cloudAt map[string]int
	// isHeadOnly is true if it is a generated file, whose clouds were not read.
	isHeadOnly bool
	cache      *yaml.Node
}

// An entry is one key of a mapping.
type entry struct {
	key      string
	line     int
	value    *yaml.Node
	repeated int // the line where the key stands again, if it does
}

// readFile reads only the head of a file that osc generated, since osc goes on to the user's own.
func readFile(path string) (*file, error) { return read(path, false) }

func read(path string, whole bool) (*file, error) {
	r, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	head, _, hasClouds := bytes.Cut(data, []byte("\nclouds:"))
	if whole || !hasClouds || !bytes.HasPrefix(data, []byte("osc_generated:")) {
		return parseFile(path, data)
	}
	f, err := parseFile(path, head)
	if err != nil || f.generated() == nil {
		return parseFile(path, data)
	}
	f.isHeadOnly = true
	return f, nil
}

func parseFile(path string, data []byte) (*file, error) {
	if len(data) > maxFileSize {
		return nil, &Error{Source: path, Message: "the file is larger than 8 MiB"}
	}
	f := &file{path: path}
	root, err := f.decode(data)
	if err != nil {
		return nil, err
	}
	if f.root, err = f.mapping(root, "the file"); err != nil {
		return nil, err
	}
	f.cache = valueOf(f.root, "cache")
	clouds, err := f.entries(valueOf(f.root, "clouds"), "clouds")
	if err != nil {
		return nil, err
	}
	f.setClouds(clouds)
	return f, nil
}

func (f *file) setClouds(clouds []entry) {
	f.clouds, f.cloudAt = clouds, make(map[string]int, len(clouds))
	for i, cloud := range clouds {
		f.cloudAt[cloud.key] = i
	}
}

func (f *file) at(line int) string { return f.path + ":" + strconv.Itoa(line) }

func (f *file) errorf(line int, format string, args ...any) *Error {
	return &Error{Source: f.at(line), Message: fmt.Sprintf(format, args...)}
}

// entries returns the keys of a mapping, with aliases and merge keys resolved.
func (f *file) entries(n *yaml.Node, what string) ([]entry, error) {
	if n = resolve(n); isNull(n) {
		return nil, nil
	}
	if n.Kind != yaml.MappingNode {
		return nil, f.errorf(n.Line, "%s must be a mapping of keys to values, not %s", what, kindOf(n))
	}
	var list []entry
	var bases []*yaml.Node
	index := make(map[string]int, len(n.Content)/2)
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, value := resolve(n.Content[i]), resolve(n.Content[i+1])
		name := withoutInvisible(key.Value)
		switch first, seen := index[name]; {
		case strings.HasPrefix(name, noBreakSpace):
			return nil, f.noBreakSpace(key.Line)
		case key.Tag == "!!merge":
			bases = append(bases, items(value)...)
		case seen:
			list[first].repeated = key.Line
		default:
			index[name] = len(list)
			list = append(list, entry{key: name, line: key.Line, value: value})
		}
	}
	for _, base := range bases {
		inherited, err := f.entries(base, "a merge key's value")
		if err != nil {
			return nil, err
		}
		for _, e := range inherited {
			if _, seen := index[e.key]; !seen {
				index[e.key] = len(list)
				list = append(list, e)
			}
		}
	}
	return list, nil
}

// mapping is like entries, but a repeated key is an error.
func (f *file) mapping(n *yaml.Node, what string) ([]entry, error) {
	list, err := f.entries(n, what)
	for _, e := range list {
		if e.repeated != 0 {
			return nil, f.duplicate(e)
		}
	}
	return list, err
}

func (f *file) duplicate(e entry) error {
	return f.errorf(e.repeated, "duplicate key %q, first on line %d", e.key, e.line)
}

func valueOf(list []entry, key string) *yaml.Node {
	if i := slices.IndexFunc(list, func(e entry) bool { return e.key == key }); i >= 0 {
		return list[i].value
	}
	return nil
}

// items returns the elements of a list, or a lone value as a list of one.
func items(n *yaml.Node) []*yaml.Node {
	if n.Kind == yaml.SequenceNode {
		return n.Content
	}
	return []*yaml.Node{n}
}

func resolve(n *yaml.Node) *yaml.Node {
	if n != nil && n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n == nil || n.Tag == "!!null" }

func kindOf(n *yaml.Node) string {
	switch n.Kind {
	case yaml.MappingNode:
		return "a mapping"
	case yaml.SequenceNode:
		return "a list"
	}
	return "text"
}
