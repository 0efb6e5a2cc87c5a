package agent

import (
	"io"
	"os"
)

// maxLog is the size at which the log starts again.
const maxLog = 256 << 10

// Bounded returns a writer that keeps the agent's log from growing for ever. It is for one goroutine at a time.
func (d Dir) Bounded(stderr io.Writer) io.Writer {
	return &boundedLog{Writer: stderr, path: d.path("log")}
}

type boundedLog struct {
	io.Writer
	path string
	size int
}

func (l *boundedLog) Write(p []byte) (int, error) {
	if l.size += len(p); l.size > maxLog {
		l.size, _ = len(p), os.Truncate(l.path, 0)
	}
	return l.Writer.Write(p)
}
