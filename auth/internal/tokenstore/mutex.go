package tokenstore

import "context"

// A Mutex is a lock whose wait can be cancelled, since its holder may be at a prompt.
type Mutex chan struct{}

// NewMutex returns one that is free.
func NewMutex() Mutex { return make(Mutex, 1) }

// Lock waits until the mutex is free, or ctx ends.
func (m Mutex) Lock(ctx context.Context) error {
	// A free mutex is taken without calling ctx.Done, which makes the osc command install its signal handler.
	select {
	case m <- struct{}{}:
		return nil
	default:
	}
	select {
	case m <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Unlock frees it.
func (m Mutex) Unlock() { <-m }
