package cloudsfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
)

// A Cloud is one of a file that was downloaded, as it is written there.
type Cloud struct {
	Name string
	// Settings has those under "auth" last, since they give way.
	Settings []Setting
	Regions  []string
}

// A Setting has no value if it is a mapping, or a list of anything but words.
type Setting struct {
	Key, Value string
	Line       int
	IsNested   bool
}

// Read returns no clouds and no error for a file that is not a clouds.yaml.
func Read(path string, data []byte) ([]Cloud, error) {
	if !regexp.MustCompile(`(?m)(^|\r|\{\s*)["']?clouds["']?\s*:`).Match(cloudconfig.ToUTF8(data)) {
		return nil, nil
	}
	root, err := cloudconfig.DecodeFile(path, data)
	_, all := find(root, "clouds")
	var clouds []Cloud
	for _, entry := range membersOf(all) {
		cloud, members := Cloud{Name: entry.key.Value}, membersOf(entry.value)
		if i := slices.IndexFunc(members, func(m member) bool { return m.key.Value == "auth" }); i >= 0 {
			members = addMissing(slices.Delete(slices.Clone(members), i, i+1), membersOf(members[i].value))
		}
		for _, m := range members {
			switch words := wordsOf(m.value); {
			case m.value.ShortTag() == "!!null":
			case m.key.Value == "regions" && words != nil:
				cloud.Regions = words
			default:
				cloud.Settings = append(cloud.Settings, Setting{m.key.Value, cmp.Or(m.value.Value, strings.Join(words, ",")), m.key.Line, m.value.Kind != yaml.ScalarNode})
			}
		}
		clouds = append(clouds, cloud)
	}
	return clouds, err
}

type member struct{ key, value *yaml.Node }

// membersOf follows aliases and merges. It returns nil for anything but a mapping.
func membersOf(n *yaml.Node) (members []member) {
	if n != nil {
		n = cmp.Or(n.Alias, n)
	}
	var merged []member
	for i := 0; n != nil && n.Kind == yaml.MappingNode && i+1 < len(n.Content); i += 2 {
		key, value := n.Content[i], cmp.Or(n.Content[i+1].Alias, n.Content[i+1])
		switch {
		case key.Value != "<<":
			members = append(members, member{key, value})
		case value.Kind == yaml.SequenceNode:
			for _, part := range value.Content {
				merged = addMissing(merged, membersOf(part))
			}
		default:
			merged = addMissing(merged, membersOf(value))
		}
	}
	return addMissing(members, merged)
}

func addMissing(members, more []member) []member {
	has := map[string]bool{}
	for _, m := range members {
		has[m.key.Value] = true
	}
	return append(members, slices.DeleteFunc(more, func(m member) bool { return has[m.key.Value] })...)
}

// wordsOf returns nil unless a node is a list of scalars.
func wordsOf(n *yaml.Node) (words []string) {
	for _, item := range n.Content {
		if n.Kind != yaml.SequenceNode || item.Kind != yaml.ScalarNode {
			return nil
		}
		words = append(words, item.Value)
	}
	return words
}
