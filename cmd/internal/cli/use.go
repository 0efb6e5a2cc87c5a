package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
)

func (a *app) useCommand() *cobra.Command {
	var remove bool
	cmd := &cobra.Command{
		Use: "use [CLOUD [PROJECT]]", Short: "Choose the default cloud and project", Args: cobra.MaximumNArgs(2),
		Long: "Sets the cloud and the project that osc uses when no flag or variable names a cloud. " +
			"At a terminal it offers lists for what is left out. A project is checked by logging in to it.",
		Example: `  osc use prod web
  osc use --clear`,
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return completions(a.cloudNames(cmd.Context()), typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case remove && len(args) > 0:
				return usageError{message: "--clear takes no cloud"}
			case remove:
				return choice.Clear()
			}
			args = append(args, "", "")
			return a.use(cmd.Context(), cmp.Or(args[0], a.flags.cloud), args[1])
		},
	}
	cmd.Flags().BoolVar(&remove, "clear", false, "remove the default")
	return cmd
}

func (a *app) use(ctx context.Context, cloud, project string) (err error) {
	a.flags.cloud, a.ignoreDefault = cloud, true
	if err := a.loadConfig(); err != nil {
		return err
	}
	if names := a.config.Names(); cloud == "" && len(names) > 1 && a.terminal.CanPrompt() {
		if a.selection.Name, err = a.pickCloud(ctx, names); err != nil {
			return err
		}
	}
	if project != "" {
		a.selection.Overrides = append(a.selection.Overrides, cloudconfig.Setting{Key: "project_name", Value: project, Source: "the argument"})
	}
	session, err := a.session(ctx)
	if err != nil {
		return err
	} else if session.Cloud().FromEnv {
		return usageError{"a cloud that variables form cannot be the default", "`" + a.name + " config add NAME --from-env` puts it in your clouds.yaml"}
	}
	d := &choice.Default{Cloud: session.Cloud().Name, ConfigFile: a.cloudsFile()}
	if err := a.addProject(ctx, session, d); err != nil {
		return err
	}
	if err := d.Save(); err != nil {
		return err
	}
	a.notifyf("the default is now %s", d)
	if name, _ := a.config.Selected(cloudconfig.Selection{}); name != "" {
		a.notifyf("warning: this shell's variables select cloud %s as it is configured, and win over the default", name)
	}
	return nil
}

// addProject adds the project that was named or is picked. With neither, the cloud keeps its own.
func (a *app) addProject(ctx context.Context, session *auth.Session, d *choice.Default) (err error) {
	req := a.flags.request()
	if !slices.ContainsFunc(a.selection.Overrides, func(s cloudconfig.Setting) bool { return isScopeKey(s.Key) }) {
		if !a.terminal.CanPrompt() || hasOneProject(session) {
			return nil
		}
		if req.Scope, err = a.pickProject(ctx, session, req); err != nil {
			return err
		}
		req.Renew = false
	}
	t, err := session.Get(ctx, req)
	if err != nil {
		return err
	} else if t.Project.ID == "" || t.TrustID != "" {
		return usageError{message: "only a project can be the default scope"}
	}
	d.ProjectID, d.ProjectName = t.Project.ID, t.Project.Name
	return nil
}

func hasOneProject(session *auth.Session) bool {
	return !slices.ContainsFunc(session.Methods(), func(m auth.Method) bool { return m.Scoping != auth.Fixed })
}

// applyDefault selects the default, unless a flag or a variable has selected a cloud.
func (a *app) applyDefault() {
	if name, _ := a.config.Selected(a.selection); name != "" || a.ignoreDefault {
		return
	}
	d, err := choice.Load()
	hint := fmt.Sprintf("choose again with `%s use`, or run `%[1]s use --clear`", a.name)
	switch {
	case err != nil:
		a.staleDefault = usageError{err.Error(), hint}
		return
	case d == nil || d.ConfigFile != a.cloudsFile():
		return
	case !slices.Contains(a.config.Names(), d.Cloud):
		a.staleDefault = usageError{fmt.Sprintf("the default is cloud %q, which is no longer configured", d.Cloud), hint}
		return
	}
	if a.flags.firstAboutScope() != "" || a.variablesHaveScope() {
		d.ProjectID, d.ProjectName = "", ""
	}
	a.byDefault, a.selection.Name = d, d.Cloud
	if d.ProjectID != "" {
		a.selection = inProject(a.selection, d.ProjectID, choice.Path())
		a.selection.Overrides = append(a.selection.Overrides, cloudconfig.Setting{Key: "project_name", Value: d.ProjectName, Source: choice.Path()})
	}
}

func (a *app) variablesHaveScope() bool {
	for name, value := range a.env {
		if key, ok := strings.CutPrefix(name, "OS_"); ok && value != "" && isScopeKey(cloudconfig.CanonicalKey(key)) {
			return true
		}
	}
	return false
}

// suggestDefault follows a pick.
func (a *app) suggestDefault(words ...string) {
	for i, word := range words {
		words[i] = quoteIfNeeded(word)
	}
	a.notifyf("hint: `%s use %s` keeps this choice", a.name, strings.Join(words, " "))
}
