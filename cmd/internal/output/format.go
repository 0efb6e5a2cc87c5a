package output

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"
)

// A Format is the value of -o.
type Format string

// The formats.
const (
	Table Format = "table"
	JSON  Format = "json"
	YAML  Format = "yaml"
)

func (f *Format) String() string { return string(*f) }

// Type names the flag's value in the help.
func (f *Format) Type() string { return "format" }

// Set parses the flag.
func (f *Format) Set(name string) error {
	if *f = Format(name); *f != Table && *f != JSON && *f != YAML {
		return errors.New("use table, json or yaml")
	}
	return nil
}

// Print writes value as JSON or YAML, or else rows as a table.
func (f Format) Print(w io.Writer, value any, rows [][]string) error {
	switch f {
	case JSON:
		return WriteJSON(w, value)
	case YAML:
		return writeJSONAsYAML(ForTerminal(w), value)
	}
	cleaned := make([][]string, len(rows))
	for i, row := range rows {
		for _, cell := range row {
			cleaned[i] = append(cleaned[i], Clean(cell))
		}
	}
	_, err := io.WriteString(w, table(cleaned, screenWidth(w)))
	return err
}

// List prints items as an array, or as a table under a header whose columns are separated by "|".
func List[T any](f Format, w io.Writer, items []T, header string, row func(T) []string) error {
	var rows [][]string
	if len(items) > 0 {
		rows = append(rows, strings.Split(header, "|"))
	}
	for _, item := range items {
		rows = append(rows, row(item))
	}
	return f.Print(w, append([]T{}, items...), rows)
}

// WriteJSON writes value as indented JSON.
func WriteJSON(w io.Writer, value any) error {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	_, err := io.WriteString(w, cleanLines(b.String()))
	return err
}
