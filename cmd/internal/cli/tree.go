package cli

import (
	"cmp"
	"fmt"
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
	// takes says which global flags its help shows, and section where the top help lists it.
	takes   flagGroup
	section string
	// shortFor is the command that it is a short form of.
	shortFor string
}

var commands = []node{
	{name: "login", build: (*app).loginCommand, takes: scopeFlags, section: everyDay, shortFor: "auth login"},
	{name: "status", build: (*app).statusCommand, takes: scopeFlags, section: everyDay, shortFor: "auth status"},
	{name: "use", build: (*app).useCommand, takes: cloudFlags, section: everyDay},
	{name: "run", build: (*app).runCommand, takes: scopeFlags, section: everyDay},
	{name: "api", build: (*app).apiCommand, takes: scopeFlags, section: everyDay},
	{name: "token", build: (*app).tokenCommand, takes: scopeFlags, section: everyDay, shortFor: "auth token"},
	{name: "logout", build: (*app).logoutCommand, takes: cloudFlags, section: everyDay, shortFor: "auth logout"},
	{name: "config", short: "Add a cloud, or show what was read and from where", section: setUp, children: []node{
		{name: "add", build: (*app).configAddCommand, takes: scopeFlags},
		{name: "list", build: (*app).configListCommand, takes: cloudFlags},
		{name: "show", build: (*app).configShowCommand, takes: scopeFlags},
	}},
	{name: "init", build: (*app).initCommand, section: setUp},
	{name: "agent", short: "Manage the agent, which logs other tools in", children: []node{
		{name: "start", build: (*app).agentStartCommand},
		{name: "status", build: (*app).agentStatusCommand},
		{name: "stop", build: (*app).agentStopCommand},
		{name: "serve", build: (*app).agentServeCommand},
	}},
	{name: "secret", short: "Keep secrets in the system keyring", section: setUp, children: []node{
		{name: "set", build: (*app).secretSetCommand, takes: cloudFlags},
		{name: "delete", build: (*app).secretDeleteCommand, takes: cloudFlags},
	}},
	{name: "doctor", build: (*app).doctorCommand, takes: cloudFlags, section: setUp},
	{name: "auth", short: "Log in, and look at the login", children: []node{
		{name: "login", build: (*app).loginCommand, takes: scopeFlags},
		{name: "token", build: (*app).tokenCommand, takes: scopeFlags},
		{name: "show", build: (*app).showCommand, takes: scopeFlags},
		{name: "status", build: (*app).statusCommand, takes: scopeFlags},
		{name: "projects", build: (*app).projectsCommand, takes: cloudFlags},
		{name: "check", build: (*app).checkCommand, takes: scopeFlags},
		{name: "log", build: (*app).logCommand},
		{name: "logout", build: (*app).logoutCommand, takes: cloudFlags},
		{name: "password", build: (*app).passwordCommand, takes: cloudFlags},
		{name: "kubernetes", build: (*app).kubernetesCommand, takes: scopeFlags},
	}},
	{name: "appcred", short: "Manage application credentials", children: []node{
		{name: "create", build: (*app).appcredCreateCommand, takes: scopeFlags},
		{name: "list", build: (*app).appcredListCommand, takes: cloudFlags},
		{name: "delete", build: (*app).appcredDeleteCommand, takes: cloudFlags},
	}},
	{name: "cache", short: "List and purge cached tokens", children: []node{
		{name: "list", build: (*app).cacheListCommand},
		{name: "purge", build: (*app).cachePurgeCommand, takes: cloudFlags},
	}},
	{name: "catalog", short: "Look at the cloud's services", children: []node{
		{name: "list", build: (*app).catalogListCommand, takes: scopeFlags},
	}},
	{name: "env", build: (*app).envCommand, takes: scopeFlags},
	{name: "exec", build: (*app).execCommand, takes: scopeFlags},
	{name: "plugin", short: "Look at the login methods", children: []node{
		{name: "list", build: (*app).pluginListCommand},
	}},
	{name: "version", build: (*app).versionCommand},
}

// ShortFor is the annotation of a short form. It names the full command.
const ShortFor = "short for"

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
	addHelp(root)
	return root
}

func (a *app) rootCommand(wantCommand func(name string) bool, wantFlag func(name, shorthand string) bool) *cobra.Command {
	root := a.build(node{name: a.name, short: "Log in to OpenStack once, for every project and every tool", children: commands}, wantCommand)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Example = `  osc --os-cloud prod login
  osc --os-cloud prod --os-project-name web run -- terraform apply`
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if words := cmd.Flags().Args(); cmd == root && len(words) > 0 { // an unknown command explains an unknown flag
			a.running = true
			return runGroup(cmd, words)
		}
		return err
	})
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
		if n.shortFor != "" {
			leaf.Long = "A short form of `" + a.name + " " + n.shortFor + "`. " + cmp.Or(leaf.Long, leaf.Short+".")
			leaf.Annotations = map[string]string{ShortFor: n.shortFor}
		}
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
	if cmd.HasParent() || len(args) == 1 {
		return unknown
	}
	// It may be meant for `openstack`. Only the first words are repeated, since a later one may be a secret.
	hint := fmt.Sprintf("for OpenStack's own commands, use `%s run -- openstack %s %s`", cmd.Name(), quoteIfNeeded(args[0]), quoteIfNeeded(args[1]))
	if len(args) > 2 {
		hint = strings.TrimSuffix(hint, "`") + " ...`"
	}
	if near := cloudconfig.Nearest(args[0], unknown.Choices); near != "" {
		hint = fmt.Sprintf("did you mean %q? Or, %s", near, hint)
	}
	return usageError{unknown.Error(), hint}
}
