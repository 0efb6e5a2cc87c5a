package cloudconfig

import (
	"cmp"
	"slices"
	"strings"
)

// A pinnedProject is what one name of the form CLOUD/PROJECT means to the tools that read a generated
// file. It means the same to osc, even if the project is in another domain or has been renamed.
type pinnedProject struct {
	Name        string `yaml:"name"`
	Cloud       string `yaml:"cloud"`
	ProjectID   string `yaml:"project_id"`
	ProjectName string `yaml:"project_name"`
}

func (f *file) pinnedProject() pinnedProject {
	var pinned pinnedProject
	if n := valueOf(f.root, "osc_choice"); n == nil || n.Decode(&pinned) != nil {
		return pinnedProject{}
	}
	return pinned
}

// splitProject turns a name of the form CLOUD/PROJECT into the cloud's, and an override. The caller's own scope wins.
func (c *Config) splitProject(sel Selection) Selection {
	name := cmp.Or(sel.Name, c.env["OS_CLOUD"])
	if sel.FromEnv || !strings.Contains(name, "/") || c.has(name) {
		return sel
	}
	meant := c.pinned
	if meant.Name != name {
		meant = c.onlySplitOf(name)
	}
	if meant.Cloud == "" {
		return sel
	}
	given := newLayer(sel.Overrides...)
	if sel.Name = meant.Cloud; given.hasAny(targetKeys...) {
		return sel
	}
	source := "the name " + name
	sel.Overrides = append(slices.Clip(sel.Overrides), Setting{Key: "project_name", Value: meant.ProjectName, Source: source})
	if meant.ProjectID != "" && !given.hasAny(projectDomainKeys...) {
		sel.Overrides = append(sel.Overrides, Setting{Key: "project_id", Value: meant.ProjectID, Source: source})
	}
	return sel
}

// onlySplitOf returns nothing unless just one cloud's name fits, since both names may hold slashes.
func (c *Config) onlySplitOf(name string) (found pinnedProject) {
	for i, r := range name[:len(name)-1] {
		if r != '/' || !c.has(name[:i]) {
			continue
		}
		if found.Cloud != "" {
			return pinnedProject{}
		}
		found = pinnedProject{Cloud: name[:i], ProjectName: name[i+1:]}
	}
	return found
}
