package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/fanout"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/toolenv"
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
func (a *app) runEachProject(cmd *cobra.Command, argv []string, flags *eachFlags, shape handoff.Shape) error {
	if len(argv) == 0 {
		return usageError{message: "--each-project needs a command"}
	}
	if cmd.ArgsLenAtDash() != 0 && !child.Exists(argv[0]) {
		return usageError{argv[0] + ": command not found", "a glob is joined to the flag, as in --each-project='web*'"}
	}
	session, projects, err := a.eachProject(cmd.Context(), flags)
	if err != nil {
		return err
	}
	a.terminal.Disable()
	batch, stdout := a.newBatch(cmd.Context())
	mode := handoff.ModeOf(toolenv.Inspect(argv, a.env), shape, handoff.OneScope)
	start := func(p *fanout.Project, t *auth.Token) (*toolenv.Run, error) {
		opts, source := a.toolOptions(cmd), a.handoffSource()
		opts.Front.Selected, source.Selection = &front.Selected{Session: session, Scope: p.Scope(), Token: t}, inProject(a.selection, p.ID, "--each-project")
		return toolenv.StartRun(cmd.Context(), opts, source, mode, "")
	}
	tally := fanout.Run(batch, projects, flags.parallel, a.Stderr, func(p *fanout.Project) *projectRun {
		_, t, err := a.projectToken(batch, session, p)
		if err != nil {
			return &projectRun{err: err}
		}
		handedOff, err := start(p, t)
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
		if err := cmp.Or(fanout.PrintMarked(stdout, p, run.stdout.Bytes()), fanout.PrintMarked(a.Stderr, p, run.stderr.Bytes())); err != nil {
			batch.Abort(err)
		}
		outcome := a.outcomeIn(p, run.err, run.wasBegun)
		outcome.Code = cmp.Or(run.status, outcome.Code)
		return outcome
	})
	return a.sumUp(tally, context.Cause(batch))
}
