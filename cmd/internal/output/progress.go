package output

import (
	"fmt"
	"io"
	"strings"
	"time"
)

const (
	progressFrom  = 4 << 20
	progressEvery = 100 * time.Millisecond
	barWidth      = 24
)

// Progress returns a reader that draws a bar on a terminal once r has proved
// large. total is negative if it is unknown.
func Progress(terminal io.Writer, label string, r io.Reader, total int64) io.Reader {
	return &progress{terminal: terminal, label: label, r: r, total: total}
}

type progress struct {
	terminal    io.Writer
	label       string
	r           io.Reader
	done, total int64
	drawn       time.Time
	finished    bool
}

func (p *progress) Read(buffer []byte) (int, error) {
	n, err := p.r.Read(buffer)
	p.done += int64(n)
	if p.finished || p.done < progressFrom {
		return n, err
	}
	if p.finished = err != nil || p.done == p.total; p.finished || time.Since(p.drawn) > progressEvery {
		p.draw()
	}
	return n, err
}

func (p *progress) draw() {
	p.drawn = time.Now()
	line := fmt.Sprintf("\r%s %.1f MiB", p.label, float64(p.done)/(1<<20))
	if p.total > 0 {
		share := min(float64(p.done)/float64(p.total), 1)
		line += fmt.Sprintf(" [%-*s] %3.0f%%", barWidth, strings.Repeat("#", int(share*barWidth)), share*100)
	}
	if p.finished {
		line += "\n"
	}
	_, _ = io.WriteString(p.terminal, line)
}
