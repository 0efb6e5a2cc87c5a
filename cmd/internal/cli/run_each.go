package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/fanout"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// A projectRun is what a command did in one project.
type projectRun struct {
	stdout, stderr bytes.Buffer
	status         int
	err            error
}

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
	batch := child.NewBatch(cmd.Context(), a.interrupts.release)
	mode := handoff.ModeOf(toolenv.Inspect(argv, a.env), shape, handoff.OneScope)
	start := func(p *fanout.Project, t *auth.Token) (*toolenv.Run, error) {
		opts, source := a.toolOptions(cmd), a.handoffSource()
		opts.Front.Selected, source.Selection = &front.Selected{Session: session, Scope: p.Scope(), Token: t}, inProject(a.selection, p.ID, "--each-project")
		return toolenv.StartRun(cmd.Context(), opts, source, mode, "")
	}
	var failed failures
	var unprinted error
	fanout.Run(batch, projects, flags.parallel, a.Stderr, func(p *fanout.Project) *projectRun {
		_, t, err := a.projectToken(batch, session, p)
		if err != nil {
			return &projectRun{err: err}
		}
		h, err := start(p, t)
		if err != nil {
			return &projectRun{err: err}
		}
		defer h.Close()
		run := &projectRun{}
		run.status, run.err = batch.Run(argv, h.Environ.Environ(), &run.stdout, &run.stderr)
		return run
	}, func(p *fanout.Project, run *projectRun) {
		unprinted = cmp.Or(unprinted, printMarked(a.Stdout, p, run.stdout.Bytes()), printMarked(a.Stderr, p, run.stderr.Bytes()))
		if run.err == nil && run.status != 0 {
			run.err = fmt.Errorf("%s exited with status %d", argv[0], run.status)
		}
		failed.add(p, cmp.Or(run.status, a.reportIn(p, run.err)))
	})
	return cmp.Or(batch.Err(), unprinted, a.sumUp(failed, len(projects)))
}

func printMarked(w io.Writer, p *fanout.Project, text []byte) error {
	marked, mark := bufio.NewWriter(w), output.Clean(p.String())
	for line := range bytes.Lines(text) {
		_, _ = fmt.Fprintf(marked, "%s: %s\n", mark, bytes.TrimSuffix(line, []byte("\n"))) // Flush has the error
	}
	return marked.Flush()
}
