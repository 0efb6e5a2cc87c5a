package cli

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/osc/osc/cmd/internal/ui"
)

// interruptGrace is how long an interrupted command may take to tidy up.
const interruptGrace = 2 * time.Second

// An interruptContext is cancelled by a signal. It catches signals only once
// something waits on it, because that takes a thread, and a cache hit never waits.
type interruptContext struct {
	context.Context
	cancel  context.CancelFunc
	catch   sync.Once
	signals chan os.Signal
}

func newInterruptContext() *interruptContext {
	c := &interruptContext{}
	c.Context, c.cancel = context.WithCancel(context.Background())
	return c
}

func (c *interruptContext) Done() <-chan struct{} {
	c.catch.Do(func() {
		c.signals = make(chan os.Signal, 1)
		signal.Notify(c.signals, os.Interrupt, syscall.SIGTERM)
		go func() {
			<-c.signals
			c.cancel()
			time.Sleep(interruptGrace)
			os.Exit(ui.ExitInterrupted) // the command is blocked on a pipe, and cannot notice
		}()
	})
	return c.Context.Done()
}

// release leaves signals to others from now on.
func (c *interruptContext) release() {
	c.catch.Do(func() {})
	signal.Stop(c.signals)
}
