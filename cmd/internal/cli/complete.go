package cli

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins"
)

// addCompletions completes values from the files and the cache, never from the network.
func (a *app) addCompletions(root *cobra.Command) {
	_ = root.RegisterFlagCompletionFunc("os-cloud", a.completeCloud)
	for flag, values := range map[string]func(context.Context) []string{
		"os-project-name": a.cachedProjects,
		"os-auth-type":    func(context.Context) []string { return methodNames() },
		"os-interface":    func(context.Context) []string { return []string{"public", "internal", "admin"} },
		"output":          func(context.Context) []string { return []string{"table", "json", "yaml"} },
	} {
		_ = root.RegisterFlagCompletionFunc(flag, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return completions(values(cmd.Context()), typed)
		})
	}
}

// completeCloud offers the clouds, and after a slash that cloud's projects.
func (a *app) completeCloud(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	if a.loadConfig() != nil {
		return completions(nil, typed)
	}
	names := a.config.Names()
	if cloud, _, hasSlash := strings.Cut(typed, "/"); hasSlash {
		for _, project := range a.projectsOf(cmd.Context(), cloud) {
			names = append(names, cloud+"/"+project)
		}
	}
	return completions(names, typed)
}

func (a *app) projectsOf(ctx context.Context, cloud string) []string {
	if a.loadConfig() != nil {
		return nil
	}
	a.selection.Name, a.selection.Overrides = cloud, nil
	return a.cachedProjects(ctx)
}

func (a *app) cachedProjects(ctx context.Context) []string {
	if a.goOffline() != nil {
		return nil
	}
	cloud, err := a.config.Cloud(ctx, a.selection)
	if err != nil {
		return nil
	}
	session, err := auth.NewSession(cloud, silentOptions())
	if err != nil {
		return nil
	}
	status, _ := session.Status(ctx, auth.Request{})
	if status == nil {
		return nil
	}
	var names []string
	if configured := cloud.Scope.Project.Name; configured != "" {
		names = append(names, configured)
	}
	for _, e := range status.Entries {
		if e.Labels.Project != "" {
			names = append(names, e.Labels.Project)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func methodNames() []string {
	var names []string
	for _, method := range builtinMethods() {
		names = append(names, "v3"+method.Name)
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
