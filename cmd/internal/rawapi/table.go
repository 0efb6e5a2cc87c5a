package rawapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/cmd/internal/output"
)

// rowsAtOnce are aligned together, and a row of more than maxAligned bytes by itself. That bounds a table's memory.
const rowsAtOnce, maxAligned = 5000, 2 << 10

// A table prints chosen fields of items, after some leading columns.
type table struct {
	View
	leading []string
	stream  *output.Stream // for JSON and YAML
	pending [][]string     // for text

	count     int
	found     map[string]bool
	available []string // the first item's fields
}

func (v View) newTable(leading []string) *table {
	return &table{View: v, leading: leading, stream: v.Format.Stream(v.Stdout), found: map[string]bool{}}
}

// add prints an item after its marks. As text, only the marks that are leading columns show.
func (t *table) add(marks object, item json.RawMessage) error {
	fields, row := fieldsOf(item), slices.Clone(marks)
	if t.count++; t.count == 1 {
		t.available = slices.Sorted(maps.Keys(fields))
	}
	for _, name := range t.Fields {
		value := lookUp(fields, name)
		if t.found[name] = t.found[name] || value != nil; value == nil {
			value = encode(nil)
		}
		row = append(row, member{name, value})
	}
	if t.Format != output.Table {
		return t.stream.Item("", row.encode())
	}
	var header, cells []string
	for _, name := range slices.Concat(t.leading, t.Fields) {
		header, cells = append(header, strings.ToUpper(name)), append(cells, text(row.get(name)))
	}
	if t.count == 1 {
		t.pending = append(t.pending, header)
	}
	isWide := len(row.encode()) > maxAligned
	if isWide && t.count > 1 {
		if err := t.flush(); err != nil {
			return err
		}
	}
	if t.pending = append(t.pending, cells); len(t.pending) < rowsAtOnce && !isWide {
		return nil
	}
	return t.flush()
}

func (t *table) flush() error {
	rows := t.pending
	t.pending = nil
	return errors.Join(output.Table.Print(t.Stdout, nil, rows), t.stream.Flush())
}

// finish prints what is pending. After a failure JSON is left unclosed, so that no reader takes it for the whole.
func (t *table) finish(failure error) error {
	if err := t.flush(); err != nil || failure != nil {
		return cmp.Or(failure, err)
	}
	for _, name := range t.Fields {
		if t.count > 0 && !t.found[name] {
			t.Notify(fmt.Sprintf("warning: no item has the field %q; the first has: %s", name, strings.Join(t.available, ", ")))
		}
	}
	if t.Format == output.Table {
		if t.count == 0 && output.IsTerminal(t.Stdout) {
			t.Notify("the list is empty")
		}
		return nil
	}
	return t.stream.Close("", nil)
}
