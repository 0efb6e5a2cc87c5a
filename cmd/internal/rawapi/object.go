package rawapi

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
)

// An object is a JSON object that keeps its order, with values that are not parsed.
type object []member

type member struct {
	key   string
	value json.RawMessage
}

func (o object) get(key string) json.RawMessage {
	if i := slices.IndexFunc(o, func(m member) bool { return m.key == key }); i >= 0 {
		return o[i].value
	}
	return nil
}

func (o object) encode() json.RawMessage {
	data := []byte{'{'}
	for i, m := range o {
		if i > 0 {
			data = append(data, ',')
		}
		data = append(append(append(data, encode(m.key)...), ':'), m.value...)
	}
	return append(data, '}')
}

// encode is for values whose encoding cannot fail.
func encode(value any) json.RawMessage {
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(value) != nil {
		return json.RawMessage("null")
	}
	return bytes.TrimSpace(data.Bytes())
}

// text returns a string as it is, null as nothing, and any other value as JSON.
func text(value json.RawMessage) string {
	var s string
	if len(value) == 0 || json.Unmarshal(value, &s) == nil {
		return s
	}
	var compact bytes.Buffer
	_ = json.Compact(&compact, value) // it came from a decoder
	return compact.String()
}

// fieldsOf returns an item's fields, or none if it is not an object.
func fieldsOf(item json.RawMessage) (fields map[string]json.RawMessage) {
	_ = json.Unmarshal(item, &fields)
	return fields
}

// lookUp finds a field by its name, or by a path such as flavor.id.
func lookUp(fields map[string]json.RawMessage, name string) json.RawMessage {
	outer, inner, isPath := strings.Cut(name, ".")
	if value, ok := fields[name]; ok || !isPath {
		return value
	}
	return lookUp(fieldsOf(fields[outer]), inner)
}
