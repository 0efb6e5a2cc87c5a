package runcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/prompt"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/shim"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// Shim stands in for the tool that argv names, and returns its exit code. Unlike `run`,
// it logs in only when the tool asks, and it never keeps the tool from starting.
func (g *Group) Shim(ctx context.Context, argv []string) int {
	name := filepath.Base(argv[0])
	path := shim.Find(name, g.Shell.Env["PATH"])
	if path == "" {
		g.UI.Notify(name + ": command not found")
		return 127
	}
	// Some tools find their own files by the name that they were started under.
	argv = append([]string{path}, argv[1:]...)
	aside, stepsAside := g.stepAside(handoff.Command{Argv: argv})
	if !stepsAside {
		person := &prompt.Beside{Terminal: g.UI.Terminal}
		run, err := g.startLazily(ctx, argv, person)
		if err == nil {
			status, err := child.RunAs(ctx, argv, withoutShims(run.Environ), g.ReleaseSignals, func() { run.Close(); person.Close() })
			g.UI.Report(err)
			return status
		}
		aside = g.afterFailure(name, err)
	}
	status, err := child.Become(argv, withoutShims(aside.Env))
	g.UI.Report(err)
	return status
}

// withoutShims keeps a wrapper that looks for its tool on PATH from coming back here for ever.
func withoutShims(env environ.Vars) []string {
	env = maps.Clone(env)
	env["PATH"] = shim.Without(env["PATH"])
	return env.Environ()
}

// stepAside returns the environment for a tool that is to get no login from osc.
func (g *Group) stepAside(command handoff.Command) (shellenv.Shell, bool) {
	s := g.Shell
	switch _, isInit := s.NamedAtInit(); {
	case s.Env[shim.Setting] == "off", s.IsUnderRun():
		return s, true
	case !isInit, s.HasFolderFile():
		return s.AsBeforeInit(), true
	case command.NeedsOwnFiles():
		own := s.AsBeforeInit()
		if chosen := s.Env[environ.Cloud]; s.CloudIsChosen() && chosen == s.Place().Cloud {
			own.Env[environ.Cloud] = chosen
		} else if s.CloudIsChosen() {
			g.UI.Notifyf("warning: %s gets your own clouds.yaml, and so not %s", filepath.Base(command.Argv[0]), chosen)
		}
		return own, true
	case s.Env["OS_AUTH_URL"] != "" || s.Env["OS_PROFILE"] != "":
		return s.WithoutChosenCloud(), true
	}
	return s, false
}

// afterFailure leaves a cloud that the user named to the tool and the user's own files. One that `osc use` chose must fail.
func (g *Group) afterFailure(tool string, err error) shellenv.Shell {
	own := g.Shell.AsBeforeInit()
	if g.Shell.CloudIsChosen() {
		own.Env[environ.Cloud] = environ.NoCloud
	}
	if !errors.Is(err, errNoKeystone) {
		g.UI.Report(fmt.Errorf("warning: %s gets no login from osc: %w", tool, err))
	} else if g.Shell.CloudIsChosen() { // its arguments name that cloud
		delete(own.Env, environ.Cloud)
	}
	return own
}

var errNoKeystone = errors.New("the cloud has no Keystone")

func (g *Group) startLazily(ctx context.Context, argv []string, person auth.Person) (*toolenv.Run, error) {
	t, err := g.Targets.Target()
	if err != nil {
		return nil, err
	}
	command := handoff.Command{Argv: argv}
	keepsCloud := !g.Shell.CloudIsChosen()
	if !keepsCloud && command.ReadsBlocks() {
		keepsCloud = toolenv.OnlyNamesClouds(argv[1:])
	}
	plan := toolenv.Plan{Mode: handoff.ModeOfShim(command, keepsCloud)}
	// The default is osc's alone: a tool has a cloud only if OS_CLOUD or its own arguments name one.
	if name := cmp.Or(command.NamedCloud(), g.Shell.Env[environ.Cloud]); name != "" {
		if t = t.WithArgument(target.Argument{Place: choice.Place{Cloud: command.NamedCloud()}}); plan.Mode.FollowsVariables() {
			t = t.ForTool()
		}
		conn, err := connect.OpenQuietly(ctx, t)
		if err != nil {
			return nil, orNoKeystone(ctx, t, err)
		}
		t, plan.Session = conn.Target, conn.Session
		plan.Source = g.Clouds.Source(t)
		if plan.Source.Name = name; g.choiceHolds(name, conn) {
			plan.Choice = &choice.Choice{Name: name, Place: g.Shell.Place()}
		}
	} else {
		plan.Source = g.Clouds.Source(t)
		plan.Source.Selection = cloudconfig.Selection{}
	}
	plan.Source.PromptName = g.Shell.Env[environ.Session]
	opts := g.Clouds.ToolOptions(g.UI.Name, "", person)
	opts.IsLazy = true
	return toolenv.StartRun(ctx, opts, plan)
}

// choiceHolds reports whether a connection is for the scope that `osc use` chose, whose names are then known.
func (g *Group) choiceHolds(name string, conn connect.Connection) bool {
	chosen, scope := g.Shell.Place(), conn.Cloud().Scope
	isSame := scope.Project.ID == chosen.ProjectID && scope.Domain.ID == chosen.DomainID && scope.System == chosen.Scope().System
	return name == g.Shell.Env[environ.Cloud] && chosen.HasScope() && isSame
}

// orNoKeystone tells a cloud that osc has no part in from one that is broken.
func orNoKeystone(ctx context.Context, t target.Target, err error) error {
	name, _ := t.Selected()
	cloud, resolveErr := target.Configured(ctx, t.Config(), name, toolenv.MadeUpAddress())
	if resolveErr == nil && cloudconfig.Unsupported(cloud.Setting("auth_type").Value) != nil {
		return errNoKeystone
	}
	return err
}
