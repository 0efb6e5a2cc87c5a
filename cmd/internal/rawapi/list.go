package rawapi

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
)

// A pager reads the pages of one list.
type pager struct {
	paginate bool
	// begin is shown the first reply, and each every item.
	begin func(reply) error
	each  func(listKey string, item json.RawMessage) error

	first    *page
	firstURL *url.URL
	next     *url.URL // nil at the end
	offset   int
	// seen has the address and the first item of each page.
	seen map[[sha256.Size]byte]bool
}

var (
	errRepeated  = errors.New("the next page is one that was read before, so the list cannot be completed")
	errOtherPage = errors.New("the next page is not a part of the list, so the list cannot be completed")
)

// list passes on the items of the reply, and with Paginate those of the pages after it. It returns the first page.
func (c *Call) list(ctx context.Context, req auth.Request, begin func(reply) error, each func(listKey string, item json.RawMessage) error) (*page, error) {
	p := &pager{paginate: c.Paginate, begin: begin, each: each, seen: map[[sha256.Size]byte]bool{}}
	for {
		if err := c.send(ctx, req, p.next, p.read); err != nil || p.next == nil {
			return p.first, err
		}
		req.Renew, req.Validate = false, false
	}
}

func (p *pager) read(r reply) error {
	if p.first == nil {
		if err := p.begin(r); err != nil {
			return err
		}
	}
	if err := r.failure(); err != nil {
		return err
	}
	isFirstItem := true
	page, err := readPage(r.body, func(key string, item json.RawMessage) error {
		if p.first != nil && key != p.first.listKey {
			return errOtherPage
		}
		if isFirstItem && p.paginate && p.repeats(identityOf(item)) { // as when a service ignores its own marker
			return errRepeated
		}
		isFirstItem = false
		return p.each(key, item)
	})
	if err != nil {
		return err
	}
	if err := p.checkContinues(page, r); err != nil {
		return err
	}
	if p.first == nil {
		p.first, p.firstURL = page, r.target
		p.offset, _ = strconv.Atoi(r.target.Query().Get("offset"))
	}
	if !p.paginate {
		page.isPartial = page.mayHaveMore(r)
		return nil
	}
	p.offset += page.count
	query, err := page.nextQuery(r, p.offset)
	if p.next = nil; query == "" {
		return err
	}
	if p.next = withQuery(p.firstURL, query); p.repeats("?" + p.next.RawQuery) {
		return errRepeated
	}
	return nil
}

// checkContinues refuses a later page that lacks the first one's list, such as a proxy's error with status 200.
func (p *pager) checkContinues(next *page, r reply) error {
	isSwiftsEnd := next.isBlank && r.endpoint.Type == objectStore && r.StatusCode == http.StatusNoContent
	hasSameList := p.first != nil && next.hasList && !next.isBlank && next.listKey == p.first.listKey
	if p.first == nil || isSwiftsEnd || hasSameList {
		return nil
	}
	return errOtherPage
}

// repeats notes a mark of a page, and reports whether an earlier page had it.
func (p *pager) repeats(mark string) bool {
	digest := sha256.Sum256([]byte(mark))
	defer func() { p.seen[digest] = true }()
	return p.seen[digest]
}

// identityOf prefers an id, since the rest of an item may change between two requests.
func identityOf(item json.RawMessage) string {
	fields := fieldsOf(item)
	return cmp.Or(string(fields["id"]), string(fields["uuid"]), string(item))
}

// rows is like list, but a single resource counts as a list of one. It is for --fields, which hides the
// reply's links, so it reports whether more pages seem to follow.
func (c *Call) rows(ctx context.Context, req auth.Request, begin func(reply) error, each func(item json.RawMessage) error) (isPartial bool, err error) {
	first, err := c.list(ctx, req, begin, func(_ string, item json.RawMessage) error { return each(item) })
	if err != nil {
		return false, err
	} else if !first.hasList {
		err = each(first.resource())
	}
	return first.isPartial, err
}

// merge prints the pages as the one reply that the service would give if it had no pages.
func (c *Call) merge(ctx context.Context, req auth.Request, begin func(reply) error, out *output.Stream) error {
	first, err := c.list(ctx, req, begin, out.Item)
	switch {
	case err != nil:
		_ = out.Flush()
		return err // left unclosed, so that no reader takes it for the whole
	case !first.hasList:
		return out.Whole(first.others.encode())
	}
	return out.Close(first.listKey, first.rest().encode())
}
