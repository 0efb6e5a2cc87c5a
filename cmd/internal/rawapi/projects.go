package rawapi

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
)

// The fields that name a result's project.
const (
	ProjectField = "project"
	DomainField  = "project_domain"
)

// A Result is a call's answer in one of several projects, kept until its turn to be printed.
type Result struct {
	status    int
	header    http.Header
	body      json.RawMessage
	rows      []json.RawMessage // instead, with Fields
	size      int
	isPartial bool
}

// Size returns roughly the bytes that it holds.
func (r Result) Size() int { return max(r.size, len(r.body)) }

// WasAnswered reports whether the service gave a status.
func (r Result) WasAnswered() bool { return r.status != 0 }

// Write adds to the body.
func (r *Result) Write(p []byte) (int, error) {
	r.body = append(r.body, p...)
	return len(p), r.grow(len(p))
}

func (r *Result) grow(bytes int) error {
	if r.size += bytes; r.size > maxProjectList {
		return errListTooLarge
	}
	return nil
}

// Collect makes the call for one project. It is safe for concurrent use.
func (v View) Collect(ctx context.Context, c *Call, req auth.Request) (result Result, err error) {
	if v.Include {
		defer func() { v.maskTokens(result.header) }()
	}
	begin := func(r reply) error {
		result.status, result.header = r.StatusCode, r.maskedHeader()
		return nil
	}
	switch {
	case len(v.Fields) > 0:
		result.isPartial, err = c.rows(ctx, req, begin, func(item json.RawMessage) error {
			result.rows = append(result.rows, item)
			const overhead = 32 // of a row, however short
			return result.grow(len(item) + overhead)
		})
	case c.Paginate:
		err = c.merge(ctx, req, begin, output.JSON.Stream(&result))
	default:
		err = c.send(ctx, req, nil, func(r reply) (err error) {
			result.status, result.header, result.isPartial = r.StatusCode, r.maskedHeader(), !v.Include && nextInHeader(r.Header) != ""
			if err = r.failure(); err == nil {
				result.body, err = bodyAsJSON(r)
			}
			return err
		})
	}
	return result, err
}

func bodyAsJSON(r reply) (json.RawMessage, error) {
	body, err := readWhole(r.body)
	switch {
	case err != nil, len(body) == 0:
		return encode(nil), err
	case !utf8.Valid(body):
		return nil, errors.New("the reply is not text, so it cannot be printed beside other projects'")
	case r.isJSON() && json.Valid(body):
		return body, nil
	}
	return encode(string(body)), nil
}

// Results prints the results of several projects as one list.
type Results struct {
	table *table
	// partial names the projects that have more pages.
	partial []string
}

// Results starts a list. As text, it has a column for the domain only if asked.
func (v View) Results(showDomain bool) *Results {
	leading := []string{ProjectField}
	if showDomain {
		leading = append(leading, DomainField)
	}
	if len(v.Fields) == 0 && v.Format == output.Table {
		v.Format = output.JSON // whole replies do not fit in a table
	}
	return &Results{table: v.newTable(leading)}
}

// Add prints one project's result.
func (r *Results) Add(project, domain string, result Result) error {
	t, marks := r.table, object{{ProjectField, encode(project)}, {DomainField, encode(domain)}}
	if result.isPartial {
		r.partial = append(r.partial, project)
	}
	if len(t.Fields) == 0 {
		marks = append(marks, member{"status", encode(result.status)})
		if t.Include {
			marks = append(marks, member{"headers", encode(result.header)})
		}
		return errors.Join(t.stream.Item("", append(marks, member{"body", result.body}).encode()), t.stream.Flush())
	}
	for _, row := range result.rows {
		if err := t.add(marks, row); err != nil {
			return err
		}
	}
	return nil
}

// Close ends the list, unless it was cut short by failure, which it then returns.
func (r *Results) Close(failure error) error {
	err := r.table.finish(failure)
	if len(r.partial) > 0 {
		r.table.Notify("warning: this is not the whole list in " + strings.Join(r.partial, ", ") + "; add --paginate")
	}
	return err
}
