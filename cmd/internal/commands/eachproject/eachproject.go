// Package eachproject is the part of --each-project that `osc api` and `osc run` share.
package eachproject

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/fanout"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/ui"
)

// A Job is one command's work in every project.
type Job struct {
	UI     *ui.UI
	Clouds *connect.Connector
	// Parallel is how many projects to work on at a time.
	Parallel int

	cmd  *cobra.Command
	glob string
}

// AddFlags gives a command --each-project and --parallel.
func (j *Job) AddFlags(cmd *cobra.Command) {
	j.cmd = cmd
	cmd.Flags().StringVar(&j.glob, "each-project", "", "run in all your projects, or those that match a `glob`")
	cmd.Flags().Lookup("each-project").NoOptDefVal = "*"
	cmd.Flags().IntVar(&j.Parallel, "parallel", 8, "work on `n` projects at a time")
}

// IsOn reports whether either flag was given.
func (j *Job) IsOn() bool {
	return j.cmd.Flags().Changed("each-project") || j.cmd.Flags().Changed("parallel")
}

// Projects logs in, and returns those that --each-project means.
func (j *Job) Projects(ctx context.Context) (conn connect.Connection, matched []*fanout.Project, err error) {
	switch scope := j.Clouds.Targets.Flags().FirstAboutScope(); {
	case !j.cmd.Flags().Changed("each-project"):
		return conn, nil, ui.Usage("--parallel needs --each-project", "")
	case j.Parallel < 1:
		return conn, nil, ui.Usage("--parallel must be at least 1", "")
	case scope != "":
		return conn, nil, ui.Usage(scope+" and --each-project both choose the scope", "narrow the projects by name, as in --each-project='web*'")
	}
	if conn, err = j.Clouds.Open(ctx); err != nil {
		return conn, nil, err
	}
	if method := conn.Methods()[0]; connect.HasOneProject(conn.Session) {
		what := "a login by " + method.Name
		if method.Answers("applicationcredential") {
			what = "an application credential"
		}
		return conn, nil, ui.Usage(what+" has only one project", "leave out --each-project, or log in as a user")
	}
	all, err := conn.Projects(ctx, conn.Request)
	if err != nil {
		return conn, nil, err
	}
	matched, err = fanout.Match(projects.Keep(ctx, conn.Session, all), j.glob)
	switch {
	case err != nil:
		err = ui.Usage(fmt.Sprintf("--each-project=%s is not a glob", j.glob), "")
	case len(matched) == 0:
		err = ui.Usage(fmt.Sprintf("none of your %s matches %q", ui.Plural(len(all), "project"), j.glob), "`"+j.UI.Name+" auth projects` lists them")
	}
	return conn, matched, err
}

// Enter gets a project's token, and returns the connection that finds it again.
func Enter(ctx context.Context, conn connect.Connection, p *fanout.Project) (connect.Connection, *auth.Token, error) {
	conn = conn.InProject(p.Project, "--each-project")
	t, err := conn.Get(ctx, conn.Request)
	if err == nil {
		p.Domain = cmp.Or(t.Project.Domain.Name, p.Domain)
	}
	conn.Request.Validate = false
	return conn, t, err
}

// Begin takes over the signals, and returns the batch with the stdout to use in it.
func (j *Job) Begin(ctx context.Context, releaseSignals func()) (child.Batch, io.Writer) {
	batch := child.NewBatch(ctx, j.UI.Stdout, releaseSignals)
	return batch, fanout.GivingUp(batch, j.UI.Stdout)
}

// OutcomeIn reports a project's failure, if err is one. wasBegun is false if the job itself had not started.
func (j *Job) OutcomeIn(p *fanout.Project, err error, wasBegun bool) fanout.Outcome {
	switch isCutOff := errors.Is(err, context.Canceled); {
	case err == nil:
		return fanout.Outcome{State: fanout.Done}
	case isCutOff && wasBegun:
		return fanout.Outcome{State: fanout.Unknown}
	case isCutOff:
		return fanout.Outcome{State: fanout.NotBegun}
	}
	return fanout.Outcome{State: fanout.Failed, Code: j.UI.Report(fmt.Errorf("%s: %w", p, err))}
}

// SumUp says what became of each project. cutShort is why the job could not end as it should, or nil.
func (j *Job) SumUp(tally *fanout.Tally, cutShort error) error {
	for _, line := range tally.Lines(cutShort != nil) {
		j.UI.Notify(line)
	}
	if errors.Is(cutShort, child.ErrClosedPipe) || errors.Is(cutShort, syscall.EPIPE) {
		return ui.ExitStatus(ui.ExitClosedPipe)
	}
	return cmp.Or[error](cutShort, ui.ExitStatus(tally.Code))
}
