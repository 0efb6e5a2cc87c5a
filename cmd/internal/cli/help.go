package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

const screenWidth = 80

// The sections of the top help. A command with none is only named.
const everyDay, setUp = "Every day", "Setting up"

// A flagGroup says which of the global flags mean something to a command. Each includes those before it.
type flagGroup int

const (
	outputFlags flagGroup = iota
	cloudFlags
	scopeFlags
)

func groupOf(flag *pflag.Flag) flagGroup {
	switch key := cloudconfig.CanonicalKey(strings.TrimPrefix(flag.Name, "os-")); {
	case target.IsScopeKey(key), key == "pick":
		return scopeFlags
	case key == "output", key == "verbose":
		return outputFlags
	}
	return cloudFlags
}

// addHelp replaces cobra's help, which prints two dozen global flags for every command.
func (t *tree) addHelp(root *cobra.Command) {
	all := root.PersistentFlags()
	root.AddCommand(&cobra.Command{
		Use: "flags", Short: "The flags that many commands share",
		Long: "Scope flags:\n" + flagsOf(all, scopeFlags).FlagUsagesWrapped(screenWidth) +
			"\nOther flags:\n" + flagsOf(all, outputFlags, cloudFlags).FlagUsagesWrapped(screenWidth),
	})
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) {
		_, _ = fmt.Fprintln(cmd.OutOrStdout(), strings.TrimSpace(t.helpOf(cmd)))
	})
}

func flagsOf(all *pflag.FlagSet, wanted ...flagGroup) *pflag.FlagSet {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	all.VisitAll(func(flag *pflag.Flag) {
		if slices.Contains(wanted, groupOf(flag)) {
			set.AddFlag(flag)
		}
	})
	return set
}

func (t *tree) helpOf(cmd *cobra.Command) string {
	n, isOurs := t.nodeOf(cmd)
	var help strings.Builder
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(&help, "\n%s:\n%s\n", title, strings.TrimRight(body, "\n"))
		}
	}
	switch {
	case cmd.IsAdditionalHelpTopicCommand():
		return cmd.Long
	case !isOurs: // cobra's own
		return cmp.Or(cmd.Long, cmd.Short) + "\n" + cmd.UsageString()
	case n.children == nil:
		help.WriteString(wrap("", ui.Rename(cmp.Or(cmd.Long, cmd.Short+"."), t.ui.Name)) + "\n\nUsage: " + cmd.UseLine() + "\n")
		section("Examples", ui.Rename(cmd.Example, t.ui.Name))
		local := cmd.LocalNonPersistentFlags()
		_ = local.MarkHidden("help")
		section("Flags", local.FlagUsagesWrapped(screenWidth))
		global, others := cmd.Root().PersistentFlags(), []flagGroup{outputFlags, min(n.takes, cloudFlags)}
		if n.takes == scopeFlags {
			section("Scope flags", namesOf(flagsOf(global, scopeFlags)))
		}
		section("Shared flags, which `"+cmd.Root().Name()+" help flags` explains", namesOf(flagsOf(global, others...)))
		return help.String()
	}
	help.WriteString(cmd.Short + ".\n")
	if cmd.HasParent() {
		section("Commands", listOf(cmd, n.children, ""))
	} else {
		section(everyDay, listOf(cmd, n.children, everyDay))
		section(setUp, listOf(cmd, n.children, setUp))
		more := []string{"completion"}
		for _, child := range n.children {
			if child.section == "" {
				more = append(more, child.name)
			}
		}
		slices.Sort(more)
		section("More", wrap("  ", strings.Join(more, ", ")))
	}
	return help.String() + "\n`" + cmd.CommandPath() + " COMMAND --help` says more about each."
}

func (t *tree) nodeOf(cmd *cobra.Command) (node, bool) {
	if !cmd.HasParent() {
		return node{children: t.commands}, true
	}
	parent, _ := t.nodeOf(cmd.Parent())
	if i := slices.IndexFunc(parent.children, func(n node) bool { return n.name == cmd.Name() }); i >= 0 {
		return parent.children[i], true
	}
	return node{}, false
}

func listOf(group *cobra.Command, children []node, section string) string {
	var list strings.Builder
	for _, child := range children {
		if cmd, _, err := group.Find([]string{child.name}); err == nil && child.section == section {
			fmt.Fprintf(&list, "  %-11s %s\n", child.name, cmd.Short)
		}
	}
	return list.String()
}

func namesOf(set *pflag.FlagSet) string {
	var names []string
	set.VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	return wrap("  ", strings.Join(names, ", "))
}

func wrap(indent, text string) string {
	return indent + strings.Join(output.Wrap(text, screenWidth-1-len(indent)), "\n"+indent)
}
