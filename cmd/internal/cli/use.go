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
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shell"
)

func (a *app) useCommand() *cobra.Command {
	var remove, printOnly bool
	cmd := &cobra.Command{
		Use: "use [CLOUD [PROJECT]]", Short: "Choose the cloud and project, for osc and this shell's tools", Args: cobra.MaximumNArgs(2),
		Long: "Sets the cloud and the project that osc uses when no flag or variable names a cloud. " +
			"After `osc init`, it also moves every tool in this shell there. " +
			"At a terminal it offers lists for what is left out. A project is checked by logging in to it.",
		Example: `  osc use prod web
  eval "$(osc use --print prod/web)"
  osc use --clear`,
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			switch len(args) {
			case 0:
				return a.completeCloud(cmd, nil, typed)
			case 1:
				return completions(a.projectsOf(cmd.Context(), args[0]), typed)
			}
			return completions(nil, typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			caller := a.callingShell()
			switch {
			case remove && len(args) > 0:
				return usageError{message: "--clear takes no cloud"}
			case remove && caller != nil:
				return cmp.Or(choice.Clear(), a.clearShell(caller))
			case remove:
				return choice.Clear()
			}
			var named [2]string // the cloud and the project
			copy(named[:], args)
			mayPick := !printOnly || len(args) == 0 // a script that names its cloud must not wait for a person
			cloud, t, err := a.choose(cmd.Context(), cmp.Or(named[0], a.flags.cloud), named[1], mayPick)
			if err != nil {
				return err
			}
			if printOnly {
				return a.printState(cmd.Context(), cloud, t)
			}
			return a.use(cmd.Context(), cloud, t, caller)
		},
	}
	cmd.Flags().BoolVar(&remove, "clear", false, "remove the default, and this shell's choice")
	cmd.Flags().BoolVar(&printOnly, "print", false, "print variables for a script or .envrc, and store no default")
	cmd.MarkFlagsMutuallyExclusive("clear", "print")
	return cmd
}

// choose settles the cloud, and returns a token for the project that was named or is picked.
// With neither, the token is nil, and the cloud keeps its own.
func (a *app) choose(ctx context.Context, name, project string, mayPick bool) (*cloudconfig.Cloud, *auth.Token, error) {
	a.flags.cloud, a.ignoreDefault = name, true
	err := a.loadConfig()
	if err != nil {
		return nil, nil, err
	}
	mayPick = mayPick && a.terminal.CanPrompt()
	if names := a.config.Names(); name == "" && len(names) > 1 && mayPick {
		a.selection.Name, err = a.pickCloud(ctx, names)
	} else if name == "" && mayPick && a.hasProjectIn(a.env[environ.Cloud]) { // the last choice is not an answer
		a.selection.Name, _ = a.config.Selected(a.selection)
	}
	switch {
	case err != nil:
		return nil, nil, err
	case project != "" && a.hasProjectIn(name):
		return nil, nil, usageError{message: fmt.Sprintf("%s and %s both name a project", name, project)}
	case project != "":
		a.selection.Overrides = append(a.selection.Overrides, cloudconfig.Setting{Key: "project_name", Value: project, Source: "the argument"})
	}
	session, err := a.session(ctx)
	if err != nil {
		return nil, nil, err
	} else if session.Cloud().FromEnv {
		return nil, nil, usageError{"a cloud that variables form cannot be the default", "`" + a.name + " config add NAME --from-env` puts it in your clouds.yaml"}
	}
	t, err := a.chosenProject(ctx, session, mayPick)
	return session.Cloud(), t, err
}

func (a *app) chosenProject(ctx context.Context, session *auth.Session, mayPick bool) (t *auth.Token, err error) {
	req := a.flags.request()
	if a.handoffSource().Name == "" && !slices.ContainsFunc(a.selection.Overrides, func(s cloudconfig.Setting) bool { return isScopeKey(s.Key) }) {
		if !mayPick || hasOneProject(session) {
			return nil, nil
		}
		if req.Scope, err = a.pickProject(ctx, session, req); err != nil {
			return nil, err
		}
		req.Renew = false
	}
	if t, err = session.Get(ctx, req); err == nil && (t.Project.ID == "" || t.TrustID != "") {
		return nil, usageError{message: "only a project can be the default scope"}
	}
	return t, err
}

// use stores the default, and moves the calling shell if there is one.
func (a *app) use(ctx context.Context, cloud *cloudconfig.Cloud, t *auth.Token, caller *callingShell) error {
	d := &choice.Default{Cloud: cloud.Name, ConfigFile: a.cloudsFile()}
	if t != nil {
		d.ProjectID, d.ProjectName = t.Project.ID, t.Project.Name
	}
	chosen := d.String()
	if t != nil && t.Project.Domain.ID != t.User.Domain.ID {
		chosen = inDomain(chosen, t.Project)
	}
	if caller != nil {
		state, err := a.stateIn(ctx, cloud, t)
		if err == nil {
			err = d.Save()
		}
		if err != nil {
			return err
		}
		a.notifyf("this shell and the default are now %s", chosen)
		return shell.WriteState(caller.code, caller.name, state)
	}
	if err := d.Save(); err != nil {
		return err
	}
	a.notifyf("the default is now %s", chosen)
	if name, _ := a.config.Selected(cloudconfig.Selection{}); name != "" {
		a.notifyf("warning: this shell's variables select cloud %s, and win over the default", cmp.Or(a.env[environ.Cloud], name))
	} else if _, isInit := a.namedAtInit(); !isInit {
		a.notifyf("hint: that is for osc alone; to move other tools too, see `%s init --help`", a.name)
	}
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
