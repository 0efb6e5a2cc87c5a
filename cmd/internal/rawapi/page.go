package rawapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// A page is what remains of a reply when its list's items have been passed on.
type page struct {
	hasList bool
	listKey string // empty if the reply is the list itself
	others  object

	count int
	last  json.RawMessage
}

// readPage passes on a reply's items one by one, since a single page can be huge.
func readPage(body io.Reader, each func(listKey string, item json.RawMessage) error) (*page, error) {
	p, decoder := &page{}, json.NewDecoder(body)
	decoder.UseNumber()
	switch start, err := decoder.Token(); {
	case errors.Is(err, io.EOF): // Swift's answer for an empty list
		return &page{hasList: true}, nil
	case start == json.Delim('['):
		return p, p.readList(decoder, "", each)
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
	_, err := decoder.Token()
	return p, malformed(err)
}

func malformed(err error) error {
	if err == nil {
		return nil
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
	for decoder.More() {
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
		value, err = readNested(decoder, delim == '{')
	}
	p.others = append(p.others, member{key, value})
	return malformed(err)
}

func readNested(decoder *json.Decoder, isObject bool) (json.RawMessage, error) {
	members, items := object{}, []json.RawMessage{}
	for decoder.More() {
		var m member
		if isObject {
			key, err := decoder.Token()
			if err != nil {
				return nil, err
			}
			m.key = fmt.Sprint(key)
		}
		if err := decoder.Decode(&m.value); err != nil {
			return nil, err
		}
		members, items = append(members, m), append(items, m.value)
	}
	_, err := decoder.Token()
	if isObject {
		return members.encode(), err
	}
	return encode(items), err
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
	return slices.DeleteFunc(slices.Clone(p.others), func(m member) bool { return isPagingKey(m.key) })
}

// next returns the following page's address, or nil.
func (p *page) next(service string, current *url.URL) (*url.URL, error) {
	next := *current
	if service == objectStore {
		query, fields := current.Query(), fieldsOf(p.last)
		if limit, _ := strconv.Atoi(query.Get("limit")); p.count == 0 || p.count < limit {
			return nil, nil
		}
		query.Set("marker", text(fields["name"])+text(fields["subdir"]))
		next.RawQuery = query.Encode()
		return &next, nil
	}
	href := p.nextLink()
	if href == "" || !p.hasList {
		return nil, nil
	}
	linked, err := url.Parse(href)
	if err != nil {
		return nil, errors.New("the link to the next page is not an address")
	} else if linked.IsAbs() {
		return linked, nil
	}
	next.RawQuery = linked.RawQuery // Glance's path lacks any prefix that it is served under
	return &next, nil
}

func (p *page) nextLink() string {
	for _, m := range p.others {
		var links []link
		switch {
		case m.key == "next" && text(m.value) != "":
			return text(m.value)
		case !isPagingKey(m.key):
		case json.Unmarshal(m.value, &links) == nil:
			if i := slices.IndexFunc(links, func(l link) bool { return l.Rel == "next" }); i >= 0 {
				return links[i].Href
			}
		case text(fieldsOf(m.value)["next"]) != "":
			return text(fieldsOf(m.value)["next"])
		}
	}
	return ""
}
