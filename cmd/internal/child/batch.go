package child

import (
	"context"
	"io"
	"os/exec"
	"os/signal"
)

// A Batch runs several commands at once. A signal is passed on to those that
// run, which may take their time, and ends the batch's context.
type Batch struct{ context.Context }

// NewBatch calls handOver once it has taken over the signals.
func NewBatch(ctx context.Context, handOver func()) Batch {
	ctx, cancel := context.WithCancel(ctx)
	signals := catchSignals()
	handOver()
	go func() {
		<-signals
		cancel()
	}()
	return Batch{ctx}
}

// Run runs a command with no input, and returns the status that a shell would.
func (b Batch) Run(argv, environ []string, stdout, stderr io.Writer) (int, error) {
	signals := catchSignals()
	defer close(signals)
	defer signal.Stop(signals)
	if err := b.Err(); err != nil {
		return 0, err
	}
	cmd := exec.CommandContext(context.WithoutCancel(b), argv[0], argv[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = environ, stdout, stderr
	return run(cmd, signals)
}
