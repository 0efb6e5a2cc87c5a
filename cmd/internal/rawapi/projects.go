package rawapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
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
	status int
	header http.Header
	body   json.RawMessage
	rows   []json.RawMessage // instead, with Fields
}

// Collect makes the call for one project. It is safe for concurrent use.
func (v View) Collect(ctx context.Context, c *Call, req auth.Request) (result Result, err error) {
	begin := func(r reply) error {
		result.status, result.header = r.StatusCode, r.Header
		return nil
	}
	switch {
	case len(v.Fields) > 0:
		err = c.rows(ctx, req, begin, func(item json.RawMessage) error {
			result.rows = append(result.rows, item)
			return nil
		})
	case c.Paginate:
		var merged bytes.Buffer
		err = c.merge(ctx, req, begin, output.JSON.Stream(&merged))
		result.body = merged.Bytes()
	default:
		err = c.send(ctx, req, nil, func(r reply) (err error) {
			result.status, result.header = r.StatusCode, r.Header
			if err = r.failure(); err == nil {
				result.body, err = bodyAsJSON(r)
			}
			return err
		})
	}
	return result, err
}

func bodyAsJSON(r reply) (json.RawMessage, error) {
	body, err := io.ReadAll(r.body)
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
type Results struct{ table *table }

// Results starts a list. As text, it has a column for the domain only if asked.
func (v View) Results(showDomain bool) Results {
	leading := []string{ProjectField}
	if showDomain {
		leading = append(leading, DomainField)
	}
	if len(v.Fields) == 0 && v.Format == output.Table {
		v.Format = output.JSON // whole replies do not fit in a table
	}
	return Results{v.newTable(leading)}
}

// Add prints one project's result.
func (r Results) Add(project, domain string, result Result) error {
	t, marks := r.table, object{{ProjectField, encode(project)}, {DomainField, encode(domain)}}
	if len(t.Fields) == 0 {
		marks = append(marks, member{"status", encode(result.status)})
		if t.Include {
			marks = append(marks, member{"headers", encode(result.header)})
		}
		return t.stream.Item("", append(marks, member{"body", result.body}).encode())
	}
	for _, row := range result.rows {
		if err := t.add(marks, row); err != nil {
			return err
		}
	}
	return nil
}

// Close ends the list.
func (r Results) Close() error { return r.table.finish(nil) }
