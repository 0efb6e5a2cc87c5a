package shellcmd

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/shell"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// stateIn has the agent serve a selection, and returns how to point a shell there.
func (g *Group) stateIn(ctx context.Context, s selection) (shell.State, error) {
	dir, status, err := g.Agent.Start(ctx)
	if err != nil {
		return shell.State{}, err
	}
	cloud, hint := s.Cloud(), fmt.Sprintf("`%s run -- COMMAND` gives a tool what osc reads here", g.UI.Name)
	if ours := agent.FilesRead(s.Target.Config()); !slices.Equal(ours, status.Reads) {
		return shell.State{}, ui.Usage(fmt.Sprintf("osc reads %s here, but the agent serves %s", agentlink.DescribeFiles(ours), agentlink.DescribeFiles(status.Reads)), hint)
	} else if !slices.Contains(status.Clouds, cloud.Name) {
		return shell.State{}, ui.Usage(fmt.Sprintf("the agent cannot serve cloud %s without this shell's variables", cloud.Name), hint)
	}
	state := g.stateFor(dir, status)
	vars, forPrompt := state.Vars, environ.PromptSafe(cloud.Name) // with no project, since an edit of the file could change that
	chosen := choice.Choice{Name: cloud.Name, Place: s.place}
	if s.token != nil {
		if chosen, forPrompt, err = g.named(ctx, s); err == nil {
			_, err = dir.AddChoice(ctx, chosen)
		}
		if err != nil {
			return shell.State{}, err
		}
	}
	data, _ := json.Marshal(chosen) // strings cannot fail
	vars[environ.Cloud], vars[environ.ConfigFile], vars[environ.Choice] = chosen.Name, dir.ChoiceFile(chosen), string(data)
	vars.NameForPrompt(forPrompt)
	if g.Shell.Env["OS_AUTH_URL"] == "" {
		cloud = nil // with no openrc, a region or an interface is the user's own wish, and stays
	}
	state.Unset = g.Clouds.Source(s.Target).Leftovers(vars, cloud)
	if s.place.Region != "" && !slices.Contains(state.Unset, "OS_REGION_NAME") {
		state.Unset = append(state.Unset, "OS_REGION_NAME") // tools would prefer it
	}
	return state, nil
}

// named gives a selection a name for tools and one for the prompt, which lead to it from any shell.
func (g *Group) named(ctx context.Context, s selection) (chosen choice.Choice, forPrompt string, err error) {
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: g.Shell.WithoutLogin(s.Target.Config()).Environ()})
	if err != nil {
		return chosen, "", err
	}
	namer, cloud := target.NamerFor(ctx, config, s.Cloud()), s.Cloud().Name
	scope := namer.Scope(s.token)
	if slices.Contains(config.Names(), cloud+"/"+scope) || isAnotherProjectsName(ctx, s, scope) {
		scope = target.ByID(s.token)
	}
	chosen = choice.Choice{Name: cloud + "/" + scope, Place: s.place}
	// Where the cloud's own name leads there it is used, since Ansible's inventory must not see one project twice.
	if own, err := target.Configured(ctx, config, cloud); err == nil && (own.Scope != cloudconfig.Scope{}) && s.token.Has(own.Scope) {
		if s.place.Region == "" || s.place.Region == own.Region {
			chosen.Name = cloud
		}
	}
	return chosen, namer.ForPrompt(scope, s.token), nil
}

func isAnotherProjectsName(ctx context.Context, s selection, scope string) bool {
	if scope == s.token.Project.Name {
		return false
	}
	list := projects.Kept(ctx, s.Session)
	if list == nil {
		list, _ = projects.Fetch(ctx, s.Session, auth.Request{}) // without it, the usual name is the best there is
	}
	return slices.ContainsFunc(list, func(p projects.Project) bool { return p.Name == scope })
}

// noLogin is the state in which no tool can log in.
func (g *Group) noLogin() shell.State {
	vars := environ.Vars{environ.Cloud: environ.NoCloud}
	return shell.State{Vars: vars, Unset: handoff.LoginVariables(keys.Installed(), g.Shell.Env, vars)}
}

// clearShell takes the choice from the calling shell, whether or not the agent runs.
func (g *Group) clearShell(caller *shellenv.Caller) error {
	named, ok := g.Shell.RecordOfInit()
	if !ok {
		return nil // its tools were never pointed anywhere
	}
	dir, err := agent.Find()
	if err != nil {
		return err
	}
	state := g.stateFor(dir, &agent.Status{File: dir.CloudsFile(), Sources: agent.Sources{Named: named}})
	state.Unset = []string{environ.Choice, environ.Session, environ.SessionFor}
	return g.move(caller, state)
}

// move puts the calling shell in a state, and has it remember where it was.
func (g *Group) move(caller *shellenv.Caller, state shell.State) error {
	previous, _ := json.Marshal(g.Shell.Place()) // strings cannot fail
	state.Previous = string(previous)
	return shell.WriteState(caller.Code, caller.Name, state)
}

func (g *Group) print(state shell.State) error {
	return environ.Write(output.ForTerminal(g.UI.Stdout), g.Shell.Format(g.UI.Format), "", state.Vars, state.Unset)
}
