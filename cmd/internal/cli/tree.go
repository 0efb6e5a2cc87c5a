package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
)

// A node is a command that has not been built yet: a group with children, or else a leaf.
type node struct {
	name     string
	build    func(*app) *cobra.Command
	short    string
	children []node
}

var commands = []node{
	{name: "auth", short: "Log in, and look at the login", children: []node{
		{name: "login", build: (*app).loginCommand},
		{name: "token", build: (*app).tokenCommand},
		{name: "show", build: (*app).showCommand},
		{name: "status", build: (*app).statusCommand},
		{name: "projects", build: (*app).projectsCommand},
		{name: "check", build: (*app).checkCommand},
		{name: "log", build: (*app).logCommand},
		{name: "logout", build: (*app).logoutCommand},
		{name: "password", build: (*app).passwordCommand},
		{name: "kubernetes", build: (*app).kubernetesCommand},
	}},
	{name: "cache", short: "List and purge cached tokens", children: []node{
		{name: "list", build: (*app).cacheListCommand},
		{name: "purge", build: (*app).cachePurgeCommand},
	}},
	{name: "run", build: (*app).runCommand},
	{name: "exec", build: (*app).execCommand},
	{name: "env", build: (*app).envCommand},
	{name: "api", build: (*app).apiCommand},
	{name: "catalog", short: "Look at the cloud's services", children: []node{
		{name: "list", build: (*app).catalogListCommand},
	}},
	{name: "config", short: "Show what was read, and from where", children: []node{
		{name: "list", build: (*app).configListCommand},
		{name: "show", build: (*app).configShowCommand},
	}},
	{name: "doctor", build: (*app).doctorCommand},
	{name: "secret", short: "Keep secrets in the system keyring", children: []node{
		{name: "set", build: (*app).secretSetCommand},
		{name: "delete", build: (*app).secretDeleteCommand},
	}},
	{name: "appcred", short: "Manage application credentials", children: []node{
		{name: "create", build: (*app).appcredCreateCommand},
		{name: "list", build: (*app).appcredListCommand},
		{name: "delete", build: (*app).appcredDeleteCommand},
	}},
	{name: "plugin", short: "Look at the login methods", children: []node{
		{name: "list", build: (*app).pluginListCommand},
	}},
	{name: "version", build: (*app).versionCommand},
}

// Root returns the whole tree of commands, to generate documents from.
func Root() *cobra.Command { return (&app{name: "osc"}).allCommands() }

// commandsFor builds only the commands and flags that the arguments mention,
// since the rest would take a fair part of a cache hit's time. Help, completion
// and a mistyped command need them all.
func (a *app) commandsFor(args []string) *cobra.Command {
	isWord := func(name string) bool { return slices.Contains(args, name) }
	isFlag := func(name, shorthand string) bool {
		return slices.ContainsFunc(args, func(arg string) bool {
			long, isLong := strings.CutPrefix(arg, "--")
			return isLong && strings.HasPrefix(long, name) || !isLong && shorthand != "" && strings.HasPrefix(arg, "-") && strings.Contains(arg, shorthand)
		})
	}
	if isFlag("help", "h") || isWord("help") || isWord(cobra.ShellCompRequestCmd) || isWord(cobra.ShellCompNoDescRequestCmd) {
		return a.allCommands()
	}
	root := a.rootCommand(isWord, isFlag)
	if cmd, _, err := root.Find(args); err != nil || !slices.Contains(a.leaves, cmd) {
		return a.allCommands()
	}
	root.CompletionOptions.DisableDefaultCmd = true
	return root
}

func (a *app) allCommands() *cobra.Command {
	root := a.rootCommand(func(string) bool { return true }, func(_, _ string) bool { return true })
	a.addCompletions(root)
	return root
}

func (a *app) rootCommand(wantCommand func(name string) bool, wantFlag func(name, shorthand string) bool) *cobra.Command {
	root := a.build(node{name: a.name, short: "Log in to OpenStack once, for every project and every tool", children: commands}, wantCommand)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Example = `  osc --os-cloud prod auth login
  osc --os-cloud prod --os-project-name web run -- terraform apply`
	root.PersistentPreRun = func(*cobra.Command, []string) {
		a.running = true
		if a.flags.noInput || a.inCI() {
			a.terminal.Disable()
		}
	}
	a.flags.addTo(root, wantFlag)
	return root
}

func (a *app) build(n node, want func(name string) bool) *cobra.Command {
	if n.build != nil {
		leaf := n.build(a)
		a.leaves = append(a.leaves, leaf)
		return leaf
	}
	group := &cobra.Command{Use: n.name, Short: n.short, Args: cobra.ArbitraryArgs, RunE: runGroup}
	for _, child := range n.children {
		if want(child.name) {
			group.AddCommand(a.build(child, want))
		}
	}
	return group
}

// runGroup reports a mistyped command, for which cobra would exit 0.
func runGroup(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return cmd.Help()
	}
	unknown := &cloudconfig.ChoiceError{What: "command", Given: args[0]}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			unknown.Choices = append(unknown.Choices, sub.Name())
		}
	}
	return unknown
}
