package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/shell"
)

// A callingShell is one whose osc function, from `osc init`, evaluates what is written to it.
type callingShell struct {
	name string
	code *os.File
}

// callingShell returns nil if osc was not called by that function.
func (a *app) callingShell() *callingShell {
	name := a.env[shell.Caller]
	if !slices.Contains(shell.Names, name) {
		return nil
	}
	if code := child.InheritedPipe(3); code != nil {
		return &callingShell{name, code}
	}
	return nil
}

// stateIn has the agent serve a cloud, in the project of a token unless that is nil. It returns how to point a shell there.
func (a *app) stateIn(ctx context.Context, cloud *cloudconfig.Cloud, t *auth.Token) (shell.State, error) {
	dir, status, err := a.startAgent(ctx)
	if err != nil {
		return shell.State{}, err
	}
	hint := fmt.Sprintf("`%s run -- COMMAND` gives a tool what osc reads here", a.name)
	if ours := agent.FilesRead(a.config); !slices.Equal(ours, status.Reads) {
		return shell.State{}, usageError{fmt.Sprintf("osc reads %s here, but the agent serves %s", describeFiles(ours), describeFiles(status.Reads)), hint}
	} else if !slices.Contains(status.Clouds, cloud.Name) {
		return shell.State{}, usageError{fmt.Sprintf("the agent cannot serve cloud %s without this shell's variables", cloud.Name), hint}
	}
	state := a.stateFor(dir, status)
	vars := state.Vars
	vars[environ.Cloud], vars[environ.Session] = cloud.Name, environ.PromptSafe(cloud.Name)
	if t != nil {
		vars[environ.Session] = handoff.SessionName(cloud.Name, t)
	} else if project := cloud.Scope.Project.Name; project != "" {
		vars[environ.Session] += "/" + environ.PromptSafe(project)
	}
	if choice := a.choiceOf(ctx, cloud.Name, t); choice != nil {
		if _, err := dir.AddChoice(ctx, *choice); err != nil {
			return shell.State{}, err
		}
		vars[environ.Cloud], vars[environ.ConfigFile] = choice.Name, dir.ChoiceFile(*choice)
	}
	if a.env["OS_AUTH_URL"] == "" {
		cloud = nil // with no openrc, a region or an interface is the user's own wish, and stays
	}
	state.Unset = a.handoffSource().Leftovers(vars, cloud)
	return state, nil
}

// choiceOf names a token's project for tools. It returns nil if the cloud's own name will do, since Ansible's
// inventory must not see one project twice.
func (a *app) choiceOf(ctx context.Context, cloud string, t *auth.Token) *handoff.Choice {
	if t == nil || t.Project.ID == "" {
		return nil
	}
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: a.withoutLogin().Environ()})
	leadsThere := func(name string) bool {
		if err != nil {
			return false
		}
		c, err := config.Cloud(ctx, cloudconfig.Selection{Name: name, Profiles: a.selection.Profiles})
		return err == nil && c.Name == cloud && c.Scope.Project != cloudconfig.Ref{} && t.Has(c.Scope)
	}
	if leadsThere(cloud) {
		return nil
	}
	c := &handoff.Choice{Name: cloud + "/" + t.Project.Name, Cloud: cloud, ProjectID: t.Project.ID, ProjectName: t.Project.Name, ProjectDomain: t.Project.Domain.String()}
	if !leadsThere(c.Name) {
		c.Name += "@" + c.ProjectDomain
	}
	if slices.Contains(a.config.Names(), c.Name) {
		c.Name = cloud + "/" + c.ProjectID
	}
	return c
}

// clearShell takes the choice from the calling shell, whether or not the agent runs.
func (a *app) clearShell(caller *callingShell) error {
	named := environ.Vars{}
	if json.Unmarshal([]byte(a.env[environ.Init]), &named) != nil {
		return nil // its tools were never pointed anywhere
	}
	dir, err := agent.Find()
	if err != nil {
		return err
	}
	return shell.WriteState(caller.code, caller.name, a.stateFor(dir, &agent.Status{File: dir.CloudsFile(), Sources: agent.Sources{Named: named}}))
}

// printState is for `use --print`.
func (a *app) printState(ctx context.Context, cloud *cloudconfig.Cloud, t *auth.Token) error {
	state, err := a.stateIn(ctx, cloud, t)
	if err != nil {
		return err
	}
	return environ.Write(output.ForTerminal(a.Stdout), a.formatForVariables(), "", state.Vars, state.Unset)
}
