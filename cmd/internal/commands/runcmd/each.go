package runcmd

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/commands/eachproject"
	"github.com/osc/osc/cmd/internal/fanout"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/toolenv"
	"github.com/osc/osc/cmd/internal/ui"
)

// A projectRun is what a command did in one project.
type projectRun struct {
	stdout, stderr bytes.Buffer
	status         int
	err            error
	wasBegun       bool
}

func (r *projectRun) Size() int { return r.stdout.Len() + r.stderr.Len() }

// runEachProject confines each run to its project, so that the name before its lines is true.
func (g *Group) runEachProject(cmd *cobra.Command, argv []string, job *eachproject.Job, shape handoff.Shape) error {
	if len(argv) == 0 {
		return ui.Usage("--each-project needs a command", "")
	}
	if cmd.ArgsLenAtDash() != 0 && !child.Exists(argv[0]) {
		return ui.Usage(argv[0]+": command not found", "a glob is joined to the flag, as in --each-project='web*'")
	}
	conn, projects, err := job.Projects(cmd.Context())
	if err != nil {
		return err
	}
	g.UI.Terminal.Disable()
	batch, stdout := job.Begin(cmd.Context(), g.ReleaseSignals)
	mode := handoff.ModeOf(toolenv.Inspect(argv, g.Shell.Env), shape, handoff.OneScope)
	tally := fanout.Run(batch, projects, job.Parallel, g.UI.Stderr, func(p *fanout.Project) *projectRun {
		inProject, t, err := eachproject.Enter(batch, conn, p)
		if err != nil {
			return &projectRun{err: err}
		}
		handedOff, err := g.start(cmd, login{inProject, t}, mode, "")
		if err != nil {
			return &projectRun{err: err}
		}
		defer handedOff.Close()
		run := &projectRun{wasBegun: batch.Err() == nil}
		run.status, run.err = batch.Run(argv, handedOff.Environ.Environ(), &run.stdout, &run.stderr)
		if run.err == nil && run.status != 0 {
			run.err = cmp.Or(batch.Err(), fmt.Errorf("%s exited with status %d", argv[0], run.status))
		}
		return run
	}, func(p *fanout.Project, run *projectRun) fanout.Outcome {
		if err := cmp.Or(fanout.PrintMarked(stdout, p, run.stdout.Bytes()), fanout.PrintMarked(g.UI.Stderr, p, run.stderr.Bytes())); err != nil {
			batch.Abort(err)
		}
		outcome := job.OutcomeIn(p, run.err, run.wasBegun)
		outcome.Code = cmp.Or(run.status, outcome.Code)
		return outcome
	})
	return job.SumUp(tally, context.Cause(batch))
}
