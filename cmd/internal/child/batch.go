package child

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"syscall"
)

// ErrClosedPipe means that nobody reads osc's output any more.
var ErrClosedPipe = errors.New("the output was closed")

// A Batch is a job that must tidy up however it ends. A signal or a closed stdout ends its context, and then its commands.
type Batch struct {
	context.Context
	// Abort ends it for another cause.
	Abort context.CancelCauseFunc
}

type signalled struct{ os.Signal }

func (s signalled) Error() string { return s.String() }
func (signalled) Unwrap() error   { return context.Canceled }

// NewBatch calls handOver once it has taken over the signals.
func NewBatch(ctx context.Context, stdout io.Writer, handOver func()) Batch {
	ctx, abort := context.WithCancelCause(ctx)
	signals := catchSignals()
	handOver()
	go func() { abort(signalled{<-signals}) }()
	whenClosed(stdout, func() { abort(ErrClosedPipe) })
	return Batch{ctx, abort}
}

// Run runs a command with no input, and returns the status that a shell would.
func (b Batch) Run(argv, environ []string, stdout, stderr io.Writer) (int, error) {
	if err := b.Err(); err != nil {
		return 0, err
	}
	cmd := exec.CommandContext(context.WithoutCancel(b), argv[0], argv[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = environ, stdout, stderr, ownGroup()
	if status, err := start(cmd); err != nil {
		return status, err
	}
	ended := make(chan struct{})
	cancel := context.AfterFunc(b, func() {
		defer close(ended)
		first := signalled{syscall.SIGTERM}
		errors.As(context.Cause(b), &first)
		endGroup(cmd.Process, first.Signal)
	})
	status, err := wait(cmd)
	if !cancel() {
		<-ended
	}
	return status, err
}
