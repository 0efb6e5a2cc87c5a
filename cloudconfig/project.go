package cloudconfig

import (
	"cmp"
	"slices"
	"strings"
)

// A place is what a name stands for. A generated file pins the one that `osc use` chose, so that
// the name means the same to osc as to the tools that read the file, whatever is edited or renamed.
type place struct {
	Name        string `yaml:"name"`
	Cloud       string `yaml:"cloud"`
	ProjectID   string `yaml:"project_id"`
	ProjectName string `yaml:"project_name"`
	DomainID    string `yaml:"domain_id"`
	SystemScope string `yaml:"system_scope"`
	Region      string `yaml:"region_name"`
}

func (f *file) pinnedPlace() place {
	var pinned place
	if n := valueOf(f.root, "osc_choice"); n == nil || n.Decode(&pinned) != nil {
		return place{}
	}
	return pinned
}

// splitProject turns a name of the form CLOUD/PROJECT into the cloud's, and overrides. The caller's own win.
func (c *Config) splitProject(sel Selection) Selection {
	name := cmp.Or(sel.Name, c.env["OS_CLOUD"])
	meant, source := c.placeNamed(name)
	if sel.FromEnv || meant.Cloud == "" {
		return sel
	}
	given := newLayer(sel.Overrides...)
	add := func(key, value string, rivals ...string) {
		if value != "" && !given.hasAny(rivals...) {
			sel.Overrides = append(slices.Clip(sel.Overrides), Setting{Key: key, Value: value, Source: source})
		}
	}
	add("project_name", meant.ProjectName, targetKeys...)
	add("project_id", meant.ProjectID, slices.Concat(targetKeys, projectDomainKeys)...)
	add("domain_id", meant.DomainID, targetKeys...)
	add("system_scope", meant.SystemScope, targetKeys...)
	add("region_name", meant.Region, "region_name")
	sel.Name = meant.Cloud
	return sel
}

// placeNamed returns nothing if a name is simply a cloud's, or nobody's.
func (c *Config) placeNamed(name string) (meant place, source string) {
	isTaken := c.has(name) && name != c.pinned.Cloud
	switch {
	case name == c.pinned.Name && !isTaken:
		return c.pinned, "this shell's choice"
	case c.has(name) || !strings.Contains(name, "/"):
		return place{}, ""
	}
	return c.onlySplitOf(name), "the name " + name
}

// onlySplitOf returns nothing unless just one cloud's name fits, since both names may hold slashes.
func (c *Config) onlySplitOf(name string) (found place) {
	for i, r := range name[:len(name)-1] {
		if r != '/' || !c.has(name[:i]) {
			continue
		}
		if found.Cloud != "" {
			return place{}
		}
		found = place{Cloud: name[:i], ProjectName: name[i+1:]}
	}
	return found
}
