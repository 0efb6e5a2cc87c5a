package cli

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/internal/authtype"
	"github.com/osc/osc/plugins"
)

// A completer offers values from the files and the cache, never from the network.
type completer struct{ targets *target.Chooser }

func (c completer) addTo(root *cobra.Command) {
	_ = root.RegisterFlagCompletionFunc("os-cloud", c.clouds)
	for flag, values := range map[string]func(context.Context) []string{
		"os-project-name": c.projectNames,
		"os-auth-type":    func(context.Context) []string { return methodNames() },
		"os-interface":    func(context.Context) []string { return []string{"public", "internal", "admin"} },
		"output":          func(context.Context) []string { return []string{"table", "json", "yaml"} },
	} {
		_ = root.RegisterFlagCompletionFunc(flag, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return completions(values(cmd.Context()), typed)
		})
	}
	use, _, _ := root.Find([]string{"use"})
	use.ValidArgsFunction = c.argumentsOfUse
}

// clouds offers the clouds, and after a slash that cloud's projects.
func (c completer) clouds(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	config, err := c.targets.Config()
	if err != nil {
		return completions(nil, typed)
	}
	names := config.Names()
	for _, cloud := range config.Names() {
		if strings.HasPrefix(typed, cloud+"/") {
			for _, project := range c.placesIn(cmd.Context(), cloud) {
				names = append(names, cloud+"/"+project)
			}
		}
	}
	return completions(names, typed)
}

func (c completer) argumentsOfUse(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	switch len(args) {
	case 0:
		names, _ := c.clouds(cmd, nil, typed)
		return completions(append(names, c.placesIn(cmd.Context(), "")...), typed)
	case 1:
		return completions(c.placesIn(cmd.Context(), args[0]), typed)
	}
	return completions(nil, typed)
}

// kept returns the last list of a cloud's projects, or of the selected one's. Without one
// there is nothing to offer: Tab would take the only match in a part of the list for certain.
func (c completer) kept(ctx context.Context, name string) (projects.List, target.Namer) {
	t, err := c.targets.Target()
	if err != nil {
		return nil, target.Namer{}
	}
	cloud, err := t.WithArgument(target.Argument{Place: choice.Place{Cloud: name}}).OfflineCloud(ctx)
	if err != nil {
		return nil, target.Namer{}
	}
	session, err := auth.NewSession(cloud, connect.SilentOptions())
	if err != nil {
		return nil, target.Namer{}
	}
	return projects.Kept(ctx, session), target.NamerFor(ctx, t.Config(), cloud)
}

func (c completer) placesIn(ctx context.Context, cloud string) (names []string) {
	list, namer := c.kept(ctx, cloud)
	for _, p := range list {
		names = append(names, namer.Project(p.Owned()))
	}
	return names
}

func (c completer) projectNames(ctx context.Context) (names []string) {
	list, _ := c.kept(ctx, "")
	for _, p := range list {
		names = append(names, p.Name)
	}
	return slices.Compact(names)
}

func methodNames() []string {
	var names []string
	for _, method := range keys.BuiltinMethods() {
		names = append(names, authtype.Of(method.Name))
	}
	for _, installed := range plugins.External() {
		if installed.Err == nil {
			names = append(names, installed.Method.Name)
		}
	}
	return names
}

// completions leaves out what completion scripts would expand, since a project's name is a server's text.
func completions(values []string, typed string) ([]string, cobra.ShellCompDirective) {
	return slices.DeleteFunc(values, func(value string) bool {
		return !strings.HasPrefix(value, typed) || strings.ContainsFunc(value, unicode.IsControl) || strings.ContainsAny(value, "$`<>\\")
	}), cobra.ShellCompDirectiveNoFileComp
}
