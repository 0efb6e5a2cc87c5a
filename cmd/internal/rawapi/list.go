package rawapi

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"net/url"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
)

// list passes on the items of the reply, and with Paginate those of the pages
// after it. It shows the first reply to begin, and returns the first page.
func (c *Call) list(ctx context.Context, req auth.Request, begin func(reply) error, each func(listKey string, item json.RawMessage) error) (*page, error) {
	var first *page
	var next *url.URL
	seen := map[[sha256.Size]byte]bool{}
	read := func(r reply) error {
		if first == nil {
			if err := begin(r); err != nil {
				return err
			}
		}
		if err := r.failure(); err != nil {
			return err
		}
		p, err := readPage(r.body, each)
		if err != nil {
			return err
		} else if first == nil {
			first = p
		}
		if !c.Paginate {
			return nil
		}
		seen[sha256.Sum256([]byte(r.Request.URL.RequestURI()))] = true
		if next, err = p.next(r.endpoint.Type, r.Request.URL); next != nil && seen[sha256.Sum256([]byte(next.RequestURI()))] {
			return errors.New("the next page is one that was read before, so the list cannot be completed")
		}
		return err
	}
	for {
		if err := c.send(ctx, req, next, read); err != nil || next == nil {
			return first, err
		}
		req.Renew, req.Validate = false, false
	}
}

// rows is like list, but a single resource counts as a list of one. It is for --fields.
func (c *Call) rows(ctx context.Context, req auth.Request, begin func(reply) error, each func(item json.RawMessage) error) error {
	first, err := c.list(ctx, req, begin, func(_ string, item json.RawMessage) error { return each(item) })
	if err != nil || first.hasList {
		return err
	}
	return each(first.resource())
}

// merge prints the pages as the one reply that the service would give if it had no pages.
func (c *Call) merge(ctx context.Context, req auth.Request, begin func(reply) error, out *output.Stream) error {
	first, err := c.list(ctx, req, begin, out.Item)
	switch {
	case err != nil:
		return errors.Join(err, out.Flush()) // left unclosed, so that no reader takes it for the whole
	case !first.hasList:
		return out.Whole(first.others.encode())
	}
	return out.Close(first.listKey, first.rest().encode())
}
