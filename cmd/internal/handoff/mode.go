package handoff

import (
	"cmp"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A Shape is one of the ways in which people give a tool its login.
type Shape string

const (
	// CloudShape is OS_CLOUD and the file. A tool behaves as with the user's own clouds.yaml.
	CloudShape Shape = "cloud"
	// OpenrcShape is login variables and the file. A tool behaves as after sourcing an openrc.
	OpenrcShape Shape = "openrc"
	// bothShapes is for Python. openstacksdk follows OS_CLOUD, and scripts read the variables.
	bothShapes Shape = "both"
)

// A tool is what is known of a program.
type tool struct {
	// names are patterns for the program's name.
	names string
	// shims are the names that get one after `osc init`, if they are not those patterns. "-" means none.
	shims string
	// needsOwnFiles is true if it keeps a copy of its cloud, which must outlast the front.
	needsOwnFiles bool
	// readsBlocks is true if its provider blocks are in the folder's .tf files.
	readsBlocks bool
	// shape is empty if the program's #! line decides.
	shape Shape
	// needsNames is true if ids break it, or win over a project that it is told by name.
	needsNames bool
	// hasScopeFlags is true if it takes flags that must win over any cloud's project.
	hasScopeFlags bool
	// usesGophercloud is true if it reads clouds.yaml through gophercloud/utils.
	usesGophercloud bool
	// refusesDomain is true if it fails on OS_DOMAIN_NAME beside a project.
	refusesDomain bool
	// service is set if it calls only that one, and reads no clouds.yaml.
	service, endpointVar string
}

// tools has the programs that need something of their own. The first that matches counts.
var tools = []tool{
	{names: "openstack", shape: CloudShape, needsNames: true, hasScopeFlags: true},
	{names: "ansible ansible-playbook* ansible-inventory* ansible-console* ansible-pull*", shims: "ansible ansible-playbook ansible-inventory ansible-console ansible-pull", shape: bothShapes, needsNames: true},
	{names: "ansible-*", shims: "-", needsNames: true}, // it may be a user's own script
	{names: "python python[0-9] python[0-9].[0-9]* pypy* py", shims: "-", shape: bothShapes},
	{names: "openshift-install", needsOwnFiles: true},
	{names: "terraform tofu", shape: OpenrcShape, needsNames: true, usesGophercloud: true, readsBlocks: true},
	{names: "terragrunt packer", shape: OpenrcShape, needsNames: true, usesGophercloud: true},
	{names: "nova cinder", shape: OpenrcShape, needsNames: true, refusesDomain: true},
	{names: "heat", shape: OpenrcShape, needsNames: true},
	{names: "glance", shape: OpenrcShape, needsNames: true, service: "image", endpointVar: "OS_IMAGE_URL"},
	{names: "swift", shape: OpenrcShape, needsNames: true, service: "object-store", endpointVar: "OS_STORAGE_URL"},
	{names: "rclone restic", shape: OpenrcShape, service: "object-store", endpointVar: "OS_STORAGE_URL"},
}

func toolNamed(program string) tool {
	name := programName(program)
	for _, t := range tools {
		for pattern := range strings.FieldsSeq(t.names) {
			if matches, _ := path.Match(pattern, name); matches {
				return t
			}
		}
	}
	return tool{}
}

func programName(program string) string {
	return strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe")
}

// A Command is a program that is to be run.
type Command struct {
	Argv []string
	// Interpreter and InterpreterArgs are what its #! line names, if it has one.
	Interpreter     string
	InterpreterArgs []string
	// HasInventory is true if it is Ansible, and is given the OpenStack inventory.
	HasInventory bool
}

// skipsSitecustomize reports whether a Python has the option -E, -I or -S.
func (c Command) skipsSitecustomize() bool {
	args := c.InterpreterArgs
	if toolNamed(c.Argv[0]).shape == bothShapes {
		args = c.Argv[1:]
	}
	for i := 0; i < len(args) && strings.HasPrefix(args[i], "-"); i++ {
		switch option := strings.TrimLeft(args[i][1:], "bBdiOPqRsuvx"); { // those take no value
		case option == "":
		case strings.ContainsAny(option[:1], "EIScm"): // after -c and -m, the arguments are the script's
			return strings.ContainsAny(option[:1], "EIS")
		case option == "W" || option == "X":
			i++
		}
	}
	return false
}

// IsAnsible reports whether the program is one of Ansible's.
func (c Command) IsAnsible() bool { return strings.HasPrefix(programName(c.Argv[0]), "ansible") }

// NamedCloud returns the cloud that the arguments of `openstack` name, if they do.
func (c Command) NamedCloud() string {
	for i, arg := range c.Argv {
		switch name, joined := strings.CutPrefix(arg, "--os-cloud="); {
		case programName(c.Argv[0]) != "openstack":
		case joined:
			return name
		case arg == "--os-cloud" && i+1 < len(c.Argv):
			return c.Argv[i+1]
		}
	}
	return ""
}

func (c Command) asksForNoProject() bool {
	return slices.ContainsFunc(c.Argv, func(arg string) bool {
		return strings.HasPrefix(arg, "--os-domain") || strings.HasPrefix(arg, "--os-system") || strings.HasPrefix(arg, "--os-trust")
	})
}

// A Reach is how much a command may use.
type Reach int

const (
	// EveryCloud is for `osc run`.
	EveryCloud Reach = iota
	// OneScope serves only the selected cloud and scope.
	OneScope
	// OneScopeByID does too, and gives ids to the tools that can take them.
	OneScopeByID
)

// A Mode says what kind of hand-off a command gets.
type Mode struct {
	tool
	Reach Reach
	// isForPython is true if osc, and not the user, chose to give Ansible or Python OS_CLOUD.
	isForPython bool
	// skipsHook is true if the process that makes the calls will not run the hook that gives it. Ansible's modules do run it.
	skipsHook bool
	// listsClouds is true if any other variable would give openstacksdk one more cloud.
	listsClouds bool
	// omitsProject is true if the command's flags ask for a scope that a project would win over.
	omitsProject bool
	// isShim is true if the user did not ask for a hand-off, and so must lose nothing by it.
	isShim bool
}

// ForAnyTool is the mode of a file that outlasts a command, and so must suit the most limited tool.
var ForAnyTool = Mode{tool: tool{shape: CloudShape, usesGophercloud: true}}

// ModeOf returns the mode for a command. chosen is the shape that the user asked for, or empty.
func ModeOf(c Command, chosen Shape, reach Reach) Mode {
	m := Mode{tool: toolNamed(c.Argv[0]), Reach: reach}
	m.shape = cmp.Or(m.shape, toolNamed(c.Interpreter).shape, OpenrcShape)
	m.isForPython = chosen == "" && m.shape == bothShapes
	m.skipsHook = m.isForPython && !c.IsAnsible() && c.skipsSitecustomize()
	if m.listsClouds = c.HasInventory && m.shape == bothShapes && chosen != OpenrcShape; m.listsClouds {
		m.shape = CloudShape
	}
	m.shape, m.omitsProject = cmp.Or(chosen, m.shape), m.hasScopeFlags && c.asksForNoProject()
	return m
}

// ByID reports whether the variables hold ids.
func (m Mode) ByID() bool { return m.Reach == OneScopeByID && !m.needsNames && m.shape != CloudShape }

// Service returns the one service that the tool calls, or "".
func (m Mode) Service() string { return m.service }
