package agentlink

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/environ"
)

// A Report says how the agent serves a shell that relies on it.
type Report struct {
	Running bool `json:"running"`
	// Problem says why tools would fail, or would not go where osc does.
	Problem string `json:"problem,omitempty"`
	Fix     string `json:"-"`
}

// Report returns nil if this shell does not rely on the agent.
func (l *Link) Report(ctx context.Context) *Report {
	if !l.Shell.ReliesOnAgent() {
		return nil
	}
	ctx, cancel := Briefly(ctx)
	defer cancel()
	status, err := agent.Dir(filepath.Dir(l.Shell.Env[environ.ConfigFile])).Status(ctx)
	config, _ := l.Targets.Config() // a broken file is reported elsewhere
	switch {
	case err == nil && l.Shell.LacksAgentsFile():
		return &Report{true, "the agent has dropped this shell's project, since many were chosen after it", fmt.Sprintf("`%s login` brings it back", l.UI.Name)}
	case errors.Is(err, agent.ErrNotRunning), l.Shell.LacksAgentsFile():
		return &Report{Problem: "this shell's tools need the agent, which is not running", Fix: fmt.Sprintf("`%s login` starts it again", l.UI.Name)}
	case err != nil:
		return &Report{Problem: err.Error(), Fix: "end its process, and log in"}
	case status.Problem != "":
		return &Report{true, "the agent does not serve the latest edit: " + status.Problem, "correct the file"}
	case config != nil && status.Reads != nil && !slices.Equal(status.Reads, agent.FilesRead(config)):
		problem := fmt.Sprintf("osc reads %s, but other tools get the clouds of %s", DescribeFiles(agent.FilesRead(config)), DescribeFiles(status.Reads))
		return &Report{true, problem, fmt.Sprintf("`%s run -- COMMAND` gives a tool what osc reads", l.UI.Name)}
	}
	return &Report{Running: true}
}

// DescribeFiles lists paths for a message.
func DescribeFiles(paths []string) string {
	if len(paths) == 0 {
		return "no file"
	}
	return strings.Join(paths, " and ")
}

// Warn keeps a report from vouching for tools that would go elsewhere.
func (l *Link) Warn(ctx context.Context) {
	if report := l.Report(ctx); report != nil && report.Problem != "" {
		l.UI.Notifyf("warning: %s; %s", report.Problem, report.Fix)
	}
}
