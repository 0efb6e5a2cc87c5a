package rawapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
)

const maxIndented = 8 << 20

// A View says how replies are printed.
type View struct {
	// Include puts the status and the headers first.
	Include bool
	// Fields, if there are any, are the columns of the reply's list.
	Fields         []string
	Format         output.Format
	Stdout, Stderr io.Writer
	Notify         func(message string)
	// Mask, if set, is told of a new token in a header before that is printed.
	Mask func(secrets ...string)
}

const partialWarning = "warning: this is not the whole list; add --paginate"

// Print makes the call, and prints its result.
func (v View) Print(ctx context.Context, c *Call, req auth.Request) error {
	switch {
	case len(v.Fields) > 0:
		table := v.newTable(nil)
		isPartial, err := c.rows(ctx, req, v.printHead, func(item json.RawMessage) error { return table.add(nil, item) })
		if err = table.finish(err); isPartial {
			v.Notify(partialWarning)
		}
		return err
	case c.Paginate:
		return c.merge(ctx, req, v.printHead, v.Format.Stream(v.Stdout))
	}
	return c.send(ctx, req, nil, func(r reply) error {
		if err := v.printHead(r); err != nil {
			return err
		}
		out := &lineEnd{w: output.ForTerminal(v.Stdout)}
		err := v.printBody(out, c, r)
		if out.isOpen && (err != nil || statusError(r.Response, "") != nil) && v.sharesStream() {
			_, _ = fmt.Fprintln(v.Stderr) // osc's message follows
		}
		switch {
		case err != nil, v.Include, r.StatusCode >= 300:
		case nextInHeader(r.Header) != "":
			v.Notify(partialWarning)
		case !out.wasWritten && output.IsTerminal(v.Stdout):
			v.Notify("HTTP " + r.Status + ", with an empty body")
		}
		return err
	})
}

func (v View) printHead(r reply) error {
	if !v.Include {
		return nil
	}
	var head strings.Builder
	fmt.Fprintln(&head, r.Proto, output.Clean(r.Status))
	header := r.maskedHeader()
	v.maskTokens(header)
	for _, name := range slices.Sorted(maps.Keys(header)) {
		for _, value := range header[name] {
			fmt.Fprintln(&head, output.Clean(name+": "+value))
		}
	}
	_, err := fmt.Fprintln(v.Stdout, head.String())
	return err
}

func (v View) maskTokens(header http.Header) {
	if v.Mask != nil {
		v.Mask(header.Get("X-Subject-Token"), header.Get("X-Auth-Token"))
	}
}

// printBody passes bytes on unchanged, unless they are JSON for a terminal or for -o yaml.
func (v View) printBody(out io.Writer, c *Call, r reply) error {
	body, toTerminal := r.body, output.IsTerminal(v.Stdout)
	if r.StatusCode >= 400 { // any other body is the user's data, which must not change
		whole, err := readWhole(body)
		if err != nil {
			return err
		}
		body = strings.NewReader(r.masked(string(whole)))
	}
	switch {
	case r.isJSON() && v.Format == output.YAML:
		whole, err := readWhole(body)
		if err != nil {
			return err
		} else if json.Valid(whole) {
			return v.Format.Stream(out).Whole(whole)
		}
		body = bytes.NewReader(whole)
	case r.isJSON() && toTerminal:
		start, err := io.ReadAll(io.LimitReader(body, maxIndented))
		if err != nil {
			return err
		}
		if json.Valid(start) {
			start = append(output.Indented(start, ""), '\n')
		}
		body = io.MultiReader(bytes.NewReader(start), body)
	case !toTerminal:
		body = c.withProgress("received", body, r.ContentLength)
	}
	_, err := io.Copy(out, body)
	return err
}

func (r reply) isJSON() bool { return strings.Contains(r.Header.Get("Content-Type"), "json") }

// sharesStream reports whether stdout and stderr end up in one place.
func (v View) sharesStream() bool {
	stdout, isFile := v.Stdout.(*os.File)
	stderr, isFileToo := v.Stderr.(*os.File)
	if !isFile || !isFileToo {
		return false
	}
	a, errA := stdout.Stat()
	b, errB := stderr.Stat()
	return errors.Join(errA, errB) == nil && os.SameFile(a, b)
}

// A lineEnd notes whether what was written ends in the middle of a line.
type lineEnd struct {
	w                  io.Writer
	isOpen, wasWritten bool
}

func (l *lineEnd) Write(p []byte) (int, error) {
	if len(p) > 0 {
		l.isOpen, l.wasWritten = p[len(p)-1] != '\n', true
	}
	return l.w.Write(p)
}
