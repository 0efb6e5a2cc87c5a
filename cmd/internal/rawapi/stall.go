package rawapi

import (
	"io"
	"time"
)

// A watchdog limits how long a server may stay silent. A whole transfer has no
// limit, and time spent waiting for stdin or a pager does not count.
type watchdog struct {
	timer *time.Timer
	limit time.Duration
}

func (w watchdog) waitForServer() { w.timer.Reset(w.limit) }
func (w watchdog) waitForUser()   { w.timer.Stop() }

// A pacedReader calls one function before each read, and another after.
type pacedReader struct {
	r             io.Reader
	before, after func()
}

func (p pacedReader) Read(buffer []byte) (int, error) {
	p.before()
	defer p.after()
	return p.r.Read(buffer)
}
