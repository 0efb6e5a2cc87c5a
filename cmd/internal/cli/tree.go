package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/ui"
)

// A tree builds the commands of one run.
type tree struct {
	ui    *ui.UI
	flags globalFlags
	groups
	commands []node
	// isShim is true if osc stands in for another tool.
	isShim    bool
	completer completer
	// leaves are the commands that have been built, other than groups.
	leaves []*cobra.Command
	// isAccepted is false until the command line has been parsed.
	isAccepted bool
}

// ShortFor is the annotation of a short form. It names the full command.
const ShortFor = "short for"

// Root returns the whole tree of commands, to generate documents from.
func Root() *cobra.Command { return newTree(Process{Args: []string{"osc"}}, nil).allCommands() }

// commandsFor builds only the commands and flags that the arguments mention,
// since the rest would take a fair part of a cache hit's time. Help, completion
// and a mistyped command need them all.
func (t *tree) commandsFor(args []string) *cobra.Command {
	isWord := func(name string) bool { return slices.Contains(args, name) }
	isFlag := func(name, shorthand string) bool {
		return slices.ContainsFunc(args, func(arg string) bool {
			long, isLong := strings.CutPrefix(arg, "--")
			if isLong {
				return strings.HasPrefix(long, name)
			}
			return shorthand != "" && strings.HasPrefix(arg, "-") && strings.Contains(arg, shorthand)
		})
	}
	if isFlag("help", "h") || isWord("help") || isWord(cobra.ShellCompRequestCmd) || isWord(cobra.ShellCompNoDescRequestCmd) {
		return t.allCommands()
	}
	root := t.rootCommand(isWord, isFlag)
	if cmd, _, err := root.Find(args); err != nil || !slices.Contains(t.leaves, cmd) {
		return t.allCommands()
	}
	root.CompletionOptions.DisableDefaultCmd = true
	return root
}

func (t *tree) allCommands() *cobra.Command {
	root := t.rootCommand(func(string) bool { return true }, func(_, _ string) bool { return true })
	t.completer.addTo(root)
	t.addHelp(root)
	return root
}

func (t *tree) rootCommand(wantCommand func(name string) bool, wantFlag func(name, shorthand string) bool) *cobra.Command {
	root := t.build(node{name: t.ui.Name, short: "Log in to OpenStack once, for every project and every tool", children: t.commands}, wantCommand)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Example = `  osc --os-cloud prod login
  osc --os-cloud prod --os-project-name web run -- terraform apply`
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if words := cmd.Flags().Args(); cmd == root && len(words) > 0 { // an unknown command explains an unknown flag
			t.isAccepted = true
			return t.runGroup(cmd, words)
		}
		return err
	})
	root.PersistentPreRun = func(*cobra.Command, []string) {
		t.isAccepted = true
		if t.ui.NoInput || t.ui.InCI {
			t.ui.Terminal.Disable()
		}
	}
	t.flags.addTo(root, t.ui, wantFlag)
	return root
}

func (t *tree) build(n node, want func(name string) bool) *cobra.Command {
	if n.build != nil {
		leaf := n.build()
		if n.shortFor != "" {
			leaf.Use = n.name
			leaf.Long = "A short form of `" + t.ui.Name + " " + n.shortFor + "`. " + cmp.Or(leaf.Long, leaf.Short+".")
			leaf.Annotations = map[string]string{ShortFor: n.shortFor}
		}
		t.leaves = append(t.leaves, leaf)
		return leaf
	}
	group := &cobra.Command{Use: n.name, Short: n.short, Args: cobra.ArbitraryArgs, RunE: t.runGroup}
	for _, child := range n.children {
		if want(child.name) {
			group.AddCommand(t.build(child, want))
		}
	}
	return group
}

// runGroup reports a mistyped command, for which cobra would exit 0.
func (t *tree) runGroup(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return cmd.Help()
	}
	unknown := &cloudconfig.ChoiceError{What: "command", Given: args[0]}
	group, _ := t.nodeOf(cmd)
	for _, section := range []string{everyDay, setUp, ""} {
		for _, child := range group.children {
			if child.section == section {
				unknown.Choices = append(unknown.Choices, child.name)
			}
		}
	}
	if !cmd.HasParent() {
		unknown.Choices = append(unknown.Choices, "completion")
	}
	if cmd.HasParent() || len(args) == 1 {
		return unknown
	}
	// It may be meant for `openstack`. Only the first words are repeated, since a later one may be a secret.
	hint := fmt.Sprintf("for OpenStack's own commands, use `%s run -- openstack %s %s`", cmd.Name(), ui.Word(args[0]), ui.Word(args[1]))
	if len(args) > 2 {
		hint = strings.TrimSuffix(hint, "`") + " ...`"
	}
	if near := cloudconfig.Nearest(args[0], unknown.Choices); near != "" {
		hint = fmt.Sprintf("did you mean %q? Or, %s", near, hint)
	}
	return ui.Usage(unknown.Error(), hint)
}
