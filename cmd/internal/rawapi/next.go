package rawapi

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// nextQuery returns what a reply says to ask for next, or "" if the list has ended. It fails if
// there is more, and no way to it. offset is the position in the whole list after this page.
func (p *page) nextQuery(r reply, offset int) (string, error) {
	if r.endpoint.Type == objectStore { // only an empty page shows the end, since a server may lower the limit
		if p.count == 0 {
			return "", nil
		}
		last := fieldsOf(p.last)
		return "marker=" + url.QueryEscape(text(last["name"])+text(last["subdir"])), nil
	}
	href := p.nextLink(r.Header)
	_, query, _ := strings.Cut(href, "?")
	query, _, _ = strings.Cut(query, "#")
	switch {
	case href == "" && p.isTruncated():
		return "", errors.New("the service cut the list short, and has no next page; narrow the list with a filter")
	case href == "" && slices.ContainsFunc(p.others, isBrokenLink) && p.hasList:
		return "", errors.New("the link to the next page cannot be read, so the list cannot be completed")
	case href == "":
		return "", nil
	case !p.hasList:
		return "", errors.New("the reply has a next page, but no list that osc can join it to")
	case query == "":
		return "", errors.New("the link to the next page has no query, so it cannot be followed")
	case strings.HasPrefix(r.endpoint.Type, "share"): // Manila ignores the marker in its own link
		return "offset=" + strconv.Itoa(offset), nil
	}
	return query, nil
}

// mayHaveMore reports whether a page seems not to be the last.
func (p *page) mayHaveMore(r reply) bool {
	if r.endpoint.Type != objectStore {
		return p.nextLink(r.Header) != "" || p.isTruncated()
	}
	const serversLimit = 1000 // Ceph's; Swift's is a multiple
	limit, _ := strconv.Atoi(r.target.Query().Get("limit"))
	return p.count > 0 && (p.count == limit || p.count%serversLimit == 0)
}

func (p *page) isTruncated() bool { return string(p.others.get("truncated")) == "true" }

func (p *page) nextLink(header http.Header) string {
	for _, m := range p.others {
		// Beside a list, any member may hold the links. In a single resource, one named next is only a field.
		if href := nextIn(m); href != "" && (p.hasList || strings.HasSuffix(m.key, "links")) {
			return href
		}
	}
	return nextInHeader(header)
}

func nextIn(m member) string {
	if m.key == "next" {
		return text(m.value)
	}
	var links []link
	if json.Unmarshal(m.value, &links) != nil {
		return text(fieldsOf(m.value)["next"])
	}
	if i := slices.IndexFunc(links, func(l link) bool { return l.Rel == "next" }); i >= 0 {
		return links[i].Href
	}
	return ""
}

// isBrokenLink spots a next page whose address is not text. The usual ways to say that there is none are null and "".
func isBrokenLink(m member) bool {
	next := m.value
	var links []json.RawMessage
	switch {
	case !isPagingKey(m.key):
		return false
	case m.key != "next" && json.Unmarshal(m.value, &links) == nil:
		return slices.ContainsFunc(links, func(l json.RawMessage) bool {
			return text(fieldsOf(l)["rel"]) == "next" && string(fieldsOf(l)["href"]) != "null"
		})
	case m.key != "next":
		next = fieldsOf(m.value)["next"]
	}
	return !slices.Contains([]string{"", "null", `""`, "false"}, string(next))
}

func nextInHeader(header http.Header) string {
	links := strings.Join(header.Values("Link"), ",")
	if links == "" {
		return ""
	}
	if match := regexp.MustCompile(`(?i)<([^>]*)>[^<]*;\s*rel\s*=\s*("[^"]*\b|)next\b`).FindStringSubmatch(links); match != nil {
		return match[1]
	}
	return ""
}

// withQuery lays a link's query over the first request's. Octavia's link drops the filters,
// and behind a proxy or a prefix the rest of a link is often wrong.
func withQuery(first *url.URL, query string) *url.URL {
	keyOf := func(pair string) string {
		key, _, _ := strings.Cut(pair, "=")
		key, _ = url.QueryUnescape(key)
		return key
	}
	linked := strings.Split(strings.ReplaceAll(query, " ", "%20"), "&")
	kept := slices.DeleteFunc(strings.Split(first.RawQuery, "&"), func(pair string) bool {
		return pair == "" || slices.ContainsFunc(linked, func(other string) bool { return keyOf(other) == keyOf(pair) })
	})
	next := *first
	next.RawQuery = strings.Join(append(kept, linked...), "&")
	return &next
}
