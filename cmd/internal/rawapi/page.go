package rawapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A page is what remains of a reply when its list's items have been passed on.
type page struct {
	hasList bool
	isBlank bool   // the reply has no body
	listKey string // empty if the reply is the list itself
	others  object
	// isPartial is true if more pages seem to follow, and are not read.
	isPartial bool

	count int
	last  json.RawMessage
	body  *cappedReader
}

// readPage passes on a reply's items one by one, since a single page can be huge.
func readPage(body io.Reader, each func(listKey string, item json.RawMessage) error) (*page, error) {
	p := &page{body: &cappedReader{body, maxValue}}
	decoder := json.NewDecoder(p.body)
	decoder.UseNumber()
	switch start, err := decoder.Token(); {
	case errors.Is(err, io.EOF): // Swift's answer for an empty list
		return &page{hasList: true, isBlank: true}, nil
	case errors.Is(err, errValueTooLarge):
		return nil, err
	case start == json.Delim('['):
		if err := p.readList(decoder, "", each); err != nil {
			return nil, err
		}
		return p, atEnd(decoder)
	case start != json.Delim('{'):
		return nil, errors.New("the reply is not JSON")
	}
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return nil, malformed(err)
		}
		start, err := decoder.Token()
		if name := fmt.Sprint(key); err != nil {
			return nil, malformed(err)
		} else if start == json.Delim('[') && p.mayBeList(name) {
			err = p.readList(decoder, name, each)
		} else {
			err = p.readOther(decoder, name, start)
		}
		if err != nil {
			return nil, err
		}
	}
	if _, err := decoder.Token(); err != nil {
		return nil, malformed(err)
	}
	return p, atEnd(decoder)
}

func atEnd(decoder *json.Decoder) error {
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return malformed(cmp.Or(err, errors.New("more follows its end")))
	}
	return nil
}

func malformed(err error) error {
	if err == nil || errors.Is(err, errValueTooLarge) {
		return err
	}
	return fmt.Errorf("the reply is not whole JSON: %w", err)
}

// mayBeList leaves out the arrays of a single resource, such as an image's tags.
func (p *page) mayBeList(key string) bool {
	return !p.hasList && !isPagingKey(key) && p.others.get("id") == nil && p.others.get("uuid") == nil && p.others.get("name") == nil
}

func isPagingKey(key string) bool {
	return key == "next" || key == "links" || strings.HasSuffix(key, "_links")
}

func (p *page) readList(decoder *json.Decoder, key string, each func(string, json.RawMessage) error) error {
	p.hasList, p.listKey = true, key
	left := p.body.left
	defer func() { p.body.left = left }() // the items are not kept, so each has the limit to itself
	for p.body.left = maxValue; decoder.More(); p.body.left = maxValue {
		var item json.RawMessage
		if err := decoder.Decode(&item); err != nil {
			return malformed(err)
		}
		p.count, p.last = p.count+1, item
		if err := each(key, item); err != nil {
			return err
		}
	}
	_, err := decoder.Token()
	return malformed(err)
}

// readOther keeps a value whose first token has been read.
func (p *page) readOther(decoder *json.Decoder, key string, start json.Token) (err error) {
	value := encode(start)
	if delim, isNested := start.(json.Delim); isNested {
		value, err = readNested(decoder, delim)
	}
	p.others = append(p.others, member{key, value})
	return malformed(err)
}

// readNested reads the rest of an object or an array.
func readNested(decoder *json.Decoder, open json.Delim) (json.RawMessage, error) {
	whole, value := []byte(open.String()), json.RawMessage{}
	for decoder.More() {
		if len(whole) > 1 {
			whole = append(whole, ',')
		}
		if open == '{' {
			key, err := decoder.Token()
			if err != nil {
				return nil, err
			}
			whole = append(append(whole, encode(key)...), ':')
		}
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		whole = append(whole, value...)
	}
	end, err := decoder.Token()
	return fmt.Append(whole, end), err
}

// resource returns a reply that has no list, without a wrapper such as {"server": ...}.
func (p *page) resource() json.RawMessage {
	if len(p.others) == 1 && p.others[0].value[0] == '{' {
		return p.others[0].value
	}
	return p.others.encode()
}

// rest returns what stands beside the list, without the links to other pages.
func (p *page) rest() object {
	return slices.DeleteFunc(slices.Clone(p.others), func(m member) bool { return isPagingKey(m.key) || m.key == "truncated" })
}
