// Package agentlink is how commands deal with the agent: they start it, tell it of a login, and report on it.
package agentlink

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
	"github.com/osc/osc/plugins"
)

// A Link leads from one shell to its agent.
type Link struct {
	UI      *ui.UI
	Shell   shellenv.Shell
	Targets *target.Chooser
	// Helper returns the command that prints secrets, and Version osc's own.
	Helper, Version func() string
}

// Briefly is for a call to the agent that is not what the user is waiting for.
func Briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
}

// namedFiles is like [shellenv.NamedFiles], but reads no file if it can, so that a broken one does not matter.
func (l *Link) namedFiles() (environ.Vars, error) {
	if f := l.Targets.Flags(); f.ConfigFile+f.SecureFile+l.Shell.Env[environ.Origin] == "" {
		if named, ok := l.Shell.NamedAtInit(); ok {
			return named, nil
		} else if !l.Shell.ReliesOnAgent() {
			return shellenv.FilesIn(l.Shell.Env), nil
		}
	}
	config, err := l.Targets.Config()
	if err != nil {
		return nil, err
	}
	return shellenv.NamedFiles(config), nil
}

// Launch describes the agent that this shell wants.
func (l *Link) Launch() (agent.Launch, error) {
	named, err := l.namedFiles()
	return agent.Launch{Build: agent.ThisBuild(l.Version()), Sources: agent.SourcesOf(l.Shell.Env, named), Environ: func() environ.Vars {
		helper := l.Helper()
		vars := agent.Environ(l.Shell.Env, named, helper != "" || len(plugins.External()) > 0)
		if program := child.Words(helper)[0]; filepath.Base(program) != program && helper != "" { // the agent leaves this folder
			helper = strings.Replace(helper, program, environ.Absolute(program), 1)
		}
		vars.Set("OSC_AUTH_HELPER_CMD", helper)
		return vars
	}}, err
}

// Start returns the running agent, or starts it.
func (l *Link) Start(ctx context.Context) (agent.Dir, *agent.Status, error) {
	launch, err := l.Launch()
	if err != nil {
		return "", nil, err
	}
	dir, err := agent.Find()
	if err != nil {
		return "", nil, err
	}
	status, err := dir.Start(ctx, launch)
	if errors.Is(err, agent.ErrOtherFiles) {
		err = ui.Usage(err.Error(), fmt.Sprintf("`%s agent status` shows them; `%[1]s agent stop` ends it, or another OSC_CACHE_DIR gives this shell its own", l.UI.Name))
	}
	return dir, status, err
}

// Running returns nil if no agent runs.
func Running(ctx context.Context) *agent.Status {
	dir := agent.Existing()
	if dir == "" {
		return nil
	}
	ctx, cancel := Briefly(ctx)
	defer cancel()
	status, _ := dir.Status(ctx)
	return status
}

// TellOfLogin also starts the agent again, if this shell relies on one that is dead.
func (l *Link) TellOfLogin(ctx context.Context, session *auth.Session) {
	existing := agent.Existing()
	if existing == "" && !l.Shell.ReliesOnAgent() {
		return
	}
	ctx, cancel := Briefly(ctx)
	defer cancel()
	identity, _ := session.Identity(ctx) // it has just logged in
	isDead := existing == "" || errors.Is(existing.LoggedIn(ctx, identity), agent.ErrNotRunning)
	if isMissed := isDead && l.Shell.ReliesOnAgent(); isMissed || l.Shell.LacksAgentsFile() {
		l.revive(ctx)
	}
}

func (l *Link) revive(ctx context.Context) {
	dir, _, err := l.Start(ctx)
	if chosen, ok := l.Shell.Choice(); ok && err == nil {
		_, err = dir.AddChoice(ctx, chosen) // it may have been lost with the folder
	}
	switch {
	case err != nil:
		l.UI.Report(fmt.Errorf("warning: this shell's tools need the agent, which did not start: %w", err))
	case l.Shell.LacksAgentsFile():
		l.UI.Notifyf("warning: this shell's choice of project was lost; run `%s use` again", l.UI.Name)
	default:
		l.UI.Notify("the agent no longer served this shell, and was started again")
	}
}

// From returns the link from another shell.
func (l Link) From(shell shellenv.Shell) *Link {
	l.Shell, l.Targets = shell, target.NewChooser(l.UI.Name, shell, l.Targets.Flags)
	return &l
}
