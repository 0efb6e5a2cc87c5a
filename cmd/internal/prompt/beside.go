package prompt

import (
	"context"
	"errors"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/child"
)

// Beside is the person at a terminal that a running tool has. They are asked only while it is in the foreground.
type Beside struct {
	*Terminal

	// asking lets one question have the terminal at a time.
	asking sync.Mutex
}

// Present reports whether the tool has the terminal now.
func (b *Beside) Present() bool { return b.Terminal.Present() && child.HasTerminal() }

// Ask passes Ctrl-C on to the tool, and asks nothing after that.
func (b *Beside) Ask(ctx context.Context, q auth.Question) (string, error) {
	b.asking.Lock()
	defer b.asking.Unlock()
	answer, err := b.Terminal.Ask(ctx, q)
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		b.Disable()
		child.Interrupt()
	}
	return answer, err
}

// Close returns once a question that was cancelled has put the terminal back.
func (b *Beside) Close() {
	b.Disable()
	b.asking.Lock()
	defer b.asking.Unlock()
}
