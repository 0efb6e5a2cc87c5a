package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/plugins"
)

// This file is how the other commands deal with the agent.

// briefly is for a call to the agent that is not what the user is waiting for.
func briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
}

// reliesOnAgent reports whether this shell's tools are pointed at it.
func (a *app) reliesOnAgent() bool { return agent.IsGenerated(a.env[environ.ConfigFile]) }

// namedAtInit returns the variables that named the user's files before `osc init` replaced them.
func (a *app) namedAtInit() (named environ.Vars, ok bool) {
	return named, a.reliesOnAgent() && json.Unmarshal([]byte(a.env[environ.Init]), &named) == nil
}

// lacksAgentsFile reports whether the shell points at a file that is gone, as after the cache is deleted.
func (a *app) lacksAgentsFile() bool {
	if !a.reliesOnAgent() {
		return false
	}
	_, err := os.Stat(a.env[environ.ConfigFile])
	return err != nil
}

// withOwnFiles returns the environment with the user's files in place of the agent's.
func (a *app) withOwnFiles(named environ.Vars) environ.Vars {
	env := maps.Clone(a.env)
	delete(env, environ.ConfigFile)
	delete(env, environ.SecureFile)
	maps.Copy(env, named)
	return env
}

// filesForAgent is like namedFiles, but reads no file if it can, so that a broken one does not matter.
func (a *app) filesForAgent() (environ.Vars, error) {
	if a.flags.configFile+a.flags.secureFile+a.env[environ.Origin] == "" {
		if named, ok := a.namedAtInit(); ok {
			return named, nil
		} else if !a.reliesOnAgent() {
			return a.absoluteFiles(a.env), nil
		}
	}
	if err := a.loadConfig(); err != nil {
		return nil, err
	}
	return a.namedFiles(), nil
}

func (a *app) agentLaunch() (agent.Launch, error) {
	named, err := a.filesForAgent()
	return agent.Launch{Build: agent.ThisBuild(thisVersion()), Sources: agent.SourcesOf(a.env, named), Environ: func() environ.Vars {
		helper := a.helperCommand()
		vars := agent.Environ(a.env, named, helper != "" || len(plugins.External()) > 0)
		if program := child.Words(helper)[0]; filepath.Base(program) != program && helper != "" { // the agent leaves this folder
			helper = strings.Replace(helper, program, environ.Absolute(program), 1)
		}
		vars.Set("OSC_AUTH_HELPER_CMD", helper)
		return vars
	}}, err
}

// startAgent returns the running one, or starts it.
func (a *app) startAgent(ctx context.Context) (agent.Dir, *agent.Status, error) {
	launch, err := a.agentLaunch()
	if err != nil {
		return "", nil, err
	}
	dir, err := agent.Find()
	if err != nil {
		return "", nil, err
	}
	status, err := dir.Start(ctx, launch)
	if errors.Is(err, agent.ErrOtherFiles) {
		err = usageError{err.Error(), fmt.Sprintf("`%s agent status` shows them; `%[1]s agent stop` ends it, or another OSC_CACHE_DIR gives this shell its own", a.name)}
	}
	return dir, status, err
}

// tellAgentOfLogin also starts the agent again, if this shell relies on one that is dead.
func (a *app) tellAgentOfLogin(ctx context.Context, session *auth.Session, t *auth.Token) {
	existing := agent.Existing()
	if existing == "" && !a.reliesOnAgent() {
		return
	}
	ctx, cancel := briefly(ctx)
	defer cancel()
	identity, _ := session.Identity(ctx) // it has just logged in
	isDead := existing == "" || errors.Is(existing.LoggedIn(ctx, identity), agent.ErrNotRunning)
	if a.reliesOnAgent() && isDead || a.lacksAgentsFile() {
		a.reviveAgent(ctx, session, t)
	}
}

func (a *app) reviveAgent(ctx context.Context, session *auth.Session, t *auth.Token) {
	dir, _, err := a.startAgent(ctx)
	if err != nil {
		a.report(fmt.Errorf("warning: this shell's tools need the agent, which did not start: %w", err))
		return
	}
	if choice := a.choiceOf(ctx, session.Cloud().Name, t); choice != nil && dir.ChoiceFile(*choice) == a.env[environ.ConfigFile] {
		_, _ = dir.AddChoice(ctx, *choice) // it was lost with the folder
	}
	a.notify("the agent had ended, and was started again")
}

// An agentReport says how the agent serves a shell that relies on it.
type agentReport struct {
	Running bool `json:"running"`
	// Problem says why tools would fail, or would not go where osc does.
	Problem string `json:"problem,omitempty"`
	fix     string
}

// reportOnAgent returns nil if this shell does not rely on it.
func (a *app) reportOnAgent(ctx context.Context) *agentReport {
	if !a.reliesOnAgent() {
		return nil
	}
	ctx, cancel := briefly(ctx)
	defer cancel()
	status, err := agent.Dir(filepath.Dir(a.env[environ.ConfigFile])).Status(ctx)
	switch {
	case errors.Is(err, agent.ErrNotRunning), a.lacksAgentsFile():
		return &agentReport{Problem: "this shell's tools need the agent, which is not running", fix: fmt.Sprintf("`%s login` starts it again", a.name)}
	case err != nil:
		return &agentReport{Problem: err.Error(), fix: "end its process, and log in"}
	case status.Problem != "":
		return &agentReport{true, "the agent does not serve the latest edit: " + status.Problem, "correct the file"}
	case a.config != nil && status.Reads != nil && !slices.Equal(status.Reads, agent.FilesRead(a.config)):
		problem := fmt.Sprintf("osc reads %s, but other tools get the clouds of %s", describeFiles(agent.FilesRead(a.config)), describeFiles(status.Reads))
		return &agentReport{true, problem, fmt.Sprintf("`%s run -- COMMAND` gives a tool what osc reads", a.name)}
	}
	return &agentReport{Running: true}
}

func describeFiles(paths []string) string {
	if len(paths) == 0 {
		return "no file"
	}
	return strings.Join(paths, " and ")
}

// warnOfAgent keeps a report from vouching for tools that would go elsewhere.
func (a *app) warnOfAgent(ctx context.Context) {
	if report := a.reportOnAgent(ctx); report != nil && report.Problem != "" {
		a.notifyf("warning: %s; %s", report.Problem, report.fix)
	}
}
