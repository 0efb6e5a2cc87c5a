// Package fanout does one job in many projects at once, and reports in a stable order.
package fanout

import (
	"context"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/projects"
)

// A Project is one of the user's, and what to call it.
type Project struct {
	auth.Project
	// Domain is the domain's id, until a token has told its name.
	Domain string
	// HasNamesake is true if another of the user's projects has the same name.
	HasNamesake bool
}

func (p *Project) String() string {
	if p.HasNamesake {
		return fmt.Sprintf("%s (%s)", p.Name, p.Domain)
	}
	return p.Name
}

// Match returns the projects whose names match a glob, in which a slash is nothing special.
func Match(all projects.List, glob string) (matched []*Project, err error) {
	hideSlashes := strings.NewReplacer("/", "\x00").Replace
	for _, p := range all {
		if ok, err := path.Match(hideSlashes(glob), hideSlashes(p.Name)); err != nil {
			return nil, err
		} else if ok {
			matched = append(matched, &Project{p.Project, p.DomainID, all.HasNamesake(p)})
		}
	}
	return matched, nil
}

// maxWaiting bounds the bytes of the results that wait for a slower project. Past it, no further project is begun.
const maxWaiting = 8 << 20

// A Result is what a job leaves in memory until it is reported.
type Result interface{ Size() int }

// Run calls do for each project, parallel at a time, and report with each
// result in the projects' order. If progress is a terminal, it shows the count.
// Once ctx is done, no further project is begun.
func Run[T Result](ctx context.Context, projects []*Project, parallel int, progress io.Writer, do func(*Project) T, report func(*Project, T) Outcome) *Tally {
	type finished struct {
		index  int
		result T
	}
	results, waiting, waitingSize, tally := make(chan finished), map[int]T{}, 0, &Tally{}
	show := func(format string, args ...any) {
		if output.IsTerminal(progress) {
			_, _ = fmt.Fprintf(progress, format, args...)
		}
	}
	for begun, ended, reported := 0, 0, 0; ; ended++ {
		for ; begun < len(projects) && begun-ended < parallel && waitingSize < maxWaiting && ctx.Err() == nil; begun++ {
			go func(i int) { results <- finished{i, do(projects[i])} }(begun)
		}
		if begun == ended {
			for _, p := range projects[begun:] {
				tally.add(p, Outcome{State: NotBegun})
			}
			return tally
		}
		line := fmt.Sprintf("%d of %d projects done", ended, len(projects))
		show("%s\r", line)
		o := <-results
		show("%s\r", strings.Repeat(" ", len(line)))
		waiting[o.index], waitingSize = o.result, waitingSize+o.result.Size()
		for result, isNext := waiting[reported]; isNext; result, isNext = waiting[reported] {
			delete(waiting, reported)
			waitingSize -= result.Size()
			tally.add(projects[reported], report(projects[reported], result))
			reported++
		}
	}
}
