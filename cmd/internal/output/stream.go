package output

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A Stream prints a list of JSON values as they come, as YAML or else as JSON.
// The list stands under a key, or by itself if the key is empty.
type Stream struct {
	w              *bufio.Writer
	asYAML, indent bool
	count          int
}

// Stream starts one. JSON is indented for a terminal.
func (f Format) Stream(w io.Writer) *Stream {
	return &Stream{w: bufio.NewWriter(ForTerminal(w)), asYAML: f == YAML, indent: IsTerminal(w)}
}

// Item prints the next item.
func (s *Stream) Item(key string, item json.RawMessage) error {
	s.count++
	if s.asYAML {
		if s.count == 1 && key != "" {
			_, _ = fmt.Fprintf(s.w, "%s:\n", yamlKey(key))
		}
		return writeRawAsYAML(s.w, "["+string(item)+"]")
	}
	if s.count == 1 {
		s.openJSON(key)
	} else {
		_ = s.w.WriteByte(',') // a bufio.Writer keeps its error for the last write
	}
	_, _ = s.w.WriteString("\n  ")
	return s.writeJSON(item, "  ")
}

func (s *Stream) openJSON(key string) {
	if key != "" {
		quoted, _ := json.Marshal(key) //nolint:errchkjson // a string
		_, _ = fmt.Fprintf(s.w, "{%s: ", quoted)
	}
	_ = s.w.WriteByte('[')
}

func (s *Stream) writeJSON(value json.RawMessage, prefix string) error {
	if s.indent {
		_, err := s.w.Write(Indented(value, prefix))
		return err
	}
	var text bytes.Buffer
	if err := json.Compact(&text, value); err != nil {
		return err
	}
	_, err := text.WriteTo(s.w)
	return err
}

// Indented returns JSON as it is if it nests so deeply that its indentation could fill the memory.
func Indented(value json.RawMessage, prefix string) []byte {
	var text bytes.Buffer
	if value = bytes.TrimSpace(value); depthOf([]byte(value)) > maxDepth || json.Indent(&text, value, prefix, "  ") != nil {
		return value
	}
	return text.Bytes()
}

// Close ends the list. If it has a key, the members of the object rest follow it.
func (s *Stream) Close(key string, rest json.RawMessage) error {
	hasRest := key != "" && len(rest) > len("{}")
	if s.asYAML {
		return s.closeYAML(key, rest, hasRest)
	}
	if s.count == 0 {
		s.openJSON(key)
	} else {
		_ = s.w.WriteByte('\n')
	}
	end := "]"
	if hasRest {
		end += ", " + string(rest[1:])
	} else if key != "" {
		end += "}"
	}
	_, _ = s.w.WriteString(end + "\n")
	return s.Flush()
}

func (s *Stream) closeYAML(key string, rest json.RawMessage, hasRest bool) (err error) {
	if s.count == 0 && key != "" {
		_, _ = fmt.Fprintf(s.w, "%s: ", yamlKey(key))
	}
	if s.count == 0 {
		_, _ = s.w.WriteString("[]\n")
	}
	if hasRest {
		err = writeRawAsYAML(s.w, string(rest))
	}
	return errors.Join(err, s.Flush())
}

// Whole prints one value instead of a list.
func (s *Stream) Whole(value json.RawMessage) (err error) {
	if s.asYAML {
		err = writeRawAsYAML(s.w, string(value))
	} else if err = s.writeJSON(value, ""); err == nil {
		err = s.w.WriteByte('\n')
	}
	return errors.Join(err, s.Flush())
}

// Flush writes what has been printed so far.
func (s *Stream) Flush() error { return s.w.Flush() }

func yamlKey(key string) string {
	if strings.Trim(key, "abcdefghijklmnopqrstuvwxyz_") == "" && key != "" && !isMisreadByYAML11(key) && !slices.Contains([]string{"true", "false", "null"}, key) {
		return key
	}
	return fmt.Sprintf("%q", key)
}
