package fanout

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/osc/osc/cmd/internal/output"
)

// A State is what became of the job in one project.
type State int

// The states. A job is Unknown if it was cut off, and may or may not have had its effect.
const (
	Done State = iota
	Failed
	Unknown
	NotBegun
)

// An Outcome is a project's state, and its exit code.
type Outcome struct {
	State State
	Code  int
}

// A Tally has the names of the projects in each state, and the first exit code that is not 0.
type Tally struct {
	names [NotBegun + 1][]string
	total int
	Code  int
}

func (t *Tally) add(p *Project, o Outcome) {
	t.names[o.State], t.total, t.Code = append(t.names[o.State], p.String()), t.total+1, cmp.Or(t.Code, o.Code)
}

// Lines sums up the states. Unless the job was cut short, those that are not named are done.
func (t *Tally) Lines(wasCutShort bool) (lines []string) {
	noun := "projects"
	if t.total == 1 {
		noun = "project"
	}
	for state, what := range []string{"done", "failed", "outcome unknown", "not begun"} {
		if names := t.names[state]; len(names) > 0 && (State(state) != Done || wasCutShort) {
			lines = append(lines, fmt.Sprintf("%s in %d of %d %s: %s", what, len(names), t.total, noun, strings.Join(names, ", ")))
		}
	}
	return lines
}

// PrintMarked puts a project's name before each line.
func PrintMarked(w io.Writer, p *Project, text []byte) error {
	marked, mark := bufio.NewWriter(w), output.Clean(p.String())
	for line := range bytes.Lines(text) {
		_, _ = fmt.Fprintf(marked, "%s: %s\n", mark, bytes.TrimSuffix(line, []byte("\n"))) // Flush has the error
	}
	return marked.Flush()
}

// stallLimit is how long a write may block once the job has been interrupted.
const stallLimit = time.Second

// GivingUp returns a writer that stops waiting for a stalled reader once ctx is done, so that the report still comes.
func GivingUp(ctx context.Context, w io.Writer) io.Writer {
	if output.IsTerminal(w) {
		return w
	}
	return &givingUp{ctx: ctx, w: w}
}

type givingUp struct {
	ctx context.Context
	w   io.Writer
	err error
}

func (g *givingUp) Write(p []byte) (int, error) {
	if g.err != nil {
		return 0, g.err
	}
	written, data := make(chan error, 1), bytes.Clone(p)
	go func() {
		_, err := g.w.Write(data)
		written <- err
	}()
	select {
	case g.err = <-written:
	case <-g.ctx.Done():
		select {
		case g.err = <-written:
		case <-time.After(stallLimit):
			g.err = g.ctx.Err()
		}
	}
	if g.err != nil {
		return 0, g.err
	}
	return len(p), nil
}
