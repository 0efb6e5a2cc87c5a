package fanout

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/projects"
)

type size int

func (s size) Size() int { return int(s) }

func named(names ...string) []*Project {
	var all projects.List
	for i, name := range names {
		all = append(all, projects.Project{Project: auth.Project{ID: fmt.Sprint(i), Name: name, DomainID: fmt.Sprint("d", i)}})
	}
	matched, _ := Match(all, "*")
	return matched
}

func TestEveryProjectIsAccountedFor(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	states := map[string]Outcome{"a": {}, "b/c": {Failed, 3}, "d": {Unknown, 5}}
	tally := Run(ctx, named("a", "b/c", "d", "e", "e"), 1, io.Discard, func(p *Project) size {
		if p.Name == "d" {
			interrupt()
		}
		return 0
	}, func(p *Project, _ size) Outcome { return states[p.Name] })
	const want = "done in 1 of 5 projects: a|failed in 1 of 5 projects: b/c|outcome unknown in 1 of 5 projects: d|not begun in 2 of 5 projects: e (d3), e (d4)"
	if got := strings.Join(tally.Lines(true), "|"); got != want || tally.Code != 3 || len(tally.Lines(false)) != 3 {
		t.Errorf("got %s, and the code %d", got, tally.Code)
	}
}

func TestLittleWaitsForASlowProject(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		begun, order := make(chan bool, 100), ""
		projects := named(strings.Split(strings.Repeat("p", 100), "")...)
		Run(t.Context(), projects, 2, io.Discard, func(p *Project) size {
			if begun <- true; p.ID == "0" {
				time.Sleep(time.Hour)
				if len(begun) > 6 {
					t.Errorf("%d projects were begun meanwhile", len(begun))
				}
			}
			return maxWaiting / 4
		}, func(p *Project, _ size) Outcome {
			order += p.ID + " "
			return Outcome{}
		})
		if !strings.HasPrefix(order, "0 1 2 3 ") || !strings.HasSuffix(order, " 98 99 ") {
			t.Errorf("the order is %s", order)
		}
	})
}

func TestProjectsNameStaysText(t *testing.T) {
	var printed strings.Builder
	if err := PrintMarked(&printed, named("a\x1b[2J\nb")[0], []byte("one\ntwo")); err != nil || printed.String() != `a\u001b[2J\u000ab: one`+"\n"+`a\u001b[2J\u000ab: two`+"\n" {
		t.Errorf("got %q, %v", printed.String(), err)
	}
}

func TestStalledReaderIsGivenUpOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, stalled := io.Pipe()
		defer func() { _ = reader.Close() }()
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		if _, err := GivingUp(ctx, stalled).Write([]byte("x")); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}
