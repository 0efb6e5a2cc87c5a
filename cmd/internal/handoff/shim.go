package handoff

import (
	"cmp"
	"strings"
)

// Shimmed returns the names of the tools that get a shim.
func Shimmed() (names []string) {
	for _, t := range tools {
		if t.shims != "-" {
			names = append(names, strings.Fields(cmp.Or(t.shims, t.names))...)
		}
	}
	return names
}

// NeedsOwnFiles reports whether a shim must give the program the user's own files.
func (c Command) NeedsOwnFiles() bool { return toolNamed(c.Argv[0]).needsOwnFiles }

// ReadsBlocks reports whether the program is Terraform, or like it.
func (c Command) ReadsBlocks() bool { return toolNamed(c.Argv[0]).readsBlocks }

// ModeOfShim returns the mode for a tool that was started through its shim. keepsCloud is
// true if OS_CLOUD is known to suit a tool that reads it through gophercloud.
func ModeOfShim(c Command, keepsCloud bool) Mode {
	m := ModeOf(c, "", EveryCloud)
	switch {
	case c.IsAnsible(): // as without the shim, since it may list the clouds, or start Terraform
		m = ForAnyTool
	case m.usesGophercloud && keepsCloud:
		m.shape = CloudShape
	}
	m.isShim = true
	return m
}

// FollowsVariables reports whether a project or a region in the user's own variables wins over the selected one.
func (m Mode) FollowsVariables() bool { return m.hasScopeFlags || m.shape == OpenrcShape }

// keepsVariables reports whether the user's own stay. They can, unless ours are to stand beside them.
func (m Mode) keepsVariables(hasSelected bool) bool {
	return m.isShim && (m.shape == CloudShape || !hasSelected)
}
