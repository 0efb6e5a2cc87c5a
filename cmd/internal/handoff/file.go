package handoff

import (
	"bytes"
	"maps"
	"reflect"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
)

// A File is the clouds.yaml that tools are given.
type File struct {
	Generated cloudconfig.Generated `yaml:"osc_generated"`
	// Choice and Folders are set only in the agent's files.
	Choice  *choice.Choice    `yaml:"osc_choice,omitempty"`
	Folders []string          `yaml:"osc_folders,omitempty"`
	Clouds  map[string]*entry `yaml:"-"`
	Others  settings          `yaml:",inline"`
}

// IsFile reports whether a text begins as a File does.
func IsFile(data []byte) bool { return bytes.HasPrefix(data, []byte("osc_generated:")) }

// Bytes returns the file as YAML. The clouds come last, since osc reads only what is before them.
// Each is encoded by itself, which takes far less memory.
func (f File) Bytes() ([]byte, error) {
	var data, cloud bytes.Buffer
	if err := output.WriteYAML(&data, f); err != nil {
		return nil, err
	}
	if data.WriteString("clouds:"); len(f.Clouds) == 0 {
		data.WriteString(" {}")
	}
	data.WriteString("\n")
	for _, name := range slices.Sorted(maps.Keys(f.Clouds)) {
		cloud.Reset()
		if err := output.WriteYAML(&cloud, map[string]*entry{name: f.Clouds[name]}); err != nil {
			return nil, err
		}
		for line := range bytes.Lines(cloud.Bytes()) {
			data.WriteString("  ")
			data.Write(line)
		}
	}
	return data.Bytes(), nil
}

// An entry is a cloud, or the values of one of its regions.
type entry struct {
	Auth     environ.Vars  `yaml:"auth,omitempty"`
	Regions  []regionEntry `yaml:"regions,omitempty"`
	Settings settings      `yaml:",inline"`
}

type regionEntry struct {
	Name   string `yaml:"name"`
	Values *entry `yaml:"values"`
}

// moveOutOfAuth puts keys beside "auth", in each region too.
func (e *entry) moveOutOfAuth(keys ...string) {
	for _, key := range keys {
		if value := e.Auth[key]; value != "" {
			e.Settings[key] = text(value)
			delete(e.Auth, key)
		}
	}
	for _, region := range e.Regions {
		region.Values.moveOutOfAuth(keys...)
	}
}

// withRegions joins the entries of a cloud's regions, the default one first.
// Tools lay a region's values over the cloud's, so it keeps only what all share.
func withRegions(regions []regionEntry) *entry {
	first := regions[0].Values
	shared := &entry{Auth: maps.Clone(first.Auth), Settings: maps.Clone(first.Settings), Regions: regions}
	for _, r := range regions {
		maps.DeleteFunc(shared.Auth, func(key, value string) bool { return r.Values.Auth[key] != value })
		maps.DeleteFunc(shared.Settings, func(key string, value *yaml.Node) bool { return !reflect.DeepEqual(r.Values.Settings[key], value) })
	}
	address := first.Auth["auth_url"]
	for _, r := range regions {
		maps.DeleteFunc(r.Values.Auth, func(key, _ string) bool { return shared.Auth[key] != "" })
		maps.DeleteFunc(r.Values.Settings, func(key string, _ *yaml.Node) bool { return shared.Settings[key] != nil })
	}
	shared.Auth["auth_url"] = address // for gophercloud, which enters no region unless it is told one
	return shared
}

// topLevel returns other tools' keys from the top of the user's files.
func (m *maker) topLevel(written []cloudconfig.Written) settings {
	others := settings{}
	for _, w := range written {
		if w.Secure || strings.HasPrefix(w.Key, "osc_") || keys.ByName(cloudconfig.CanonicalKey(w.Key)) >= keys.Suspect || m.isInflated(w) {
			continue
		}
		others[w.Key] = withoutSecrets(w.Value)
	}
	if cache := others["cache"]; cache != nil && cache.Kind == yaml.MappingNode {
		// With "auth", openstacksdk would fill the keyring with the logins of runs that have ended.
		cache.Content = slices.Concat(slices.DeleteFunc(slices.Collect(slices.Chunk(cache.Content, 2)), func(pair []*yaml.Node) bool { return pair[0].Value == "auth" })...)
	}
	return others
}
