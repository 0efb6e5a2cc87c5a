package keystone

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

const maxReplySize = 16 << 20

// send makes a request, with retries, within the time limit. A server that is
// failing gives an error; any other status is for the caller to judge.
func (c *Client) send(ctx context.Context, req request) (*reply, error) {
	client, err := c.HTTPClient()
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	deadline, _ := limited.Deadline()
	for try := 1; ; try++ {
		r, err := c.sendOnce(limited, client, req)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err == nil && c.isAnotherService(limited, client, r) {
			return nil, r.unexpected()
		}
		if err == nil && !r.failing() {
			return r, nil
		}
		wait, again := req.resend.after(r, err, try)
		if !again || time.Until(deadline) < wait {
			if err != nil {
				return nil, Unreachable(c.Host(), err)
			}
			return nil, r.unexpected()
		}
		c.Trace(fmt.Sprintf("trying again in %s", wait.Round(time.Millisecond)))
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
		}
	}
}

// isAnotherService tells another service's 401 from Keystone's. The service's names another address. A
// Keystone behind a proxy may do so too, but it shows its version without a token.
func (c *Client) isAnotherService(ctx context.Context, client *http.Client, r *reply) bool {
	named := r.keystoneNamed()
	if r.status != http.StatusUnauthorized || r.isReceipt() || named == "" || strings.TrimSuffix(named, "/v3")+"/v3" == c.URL() {
		return false
	}
	root, err := c.sendOnce(ctx, client, request{method: http.MethodGet})
	return err == nil && root.status == http.StatusUnauthorized && root.keystoneNamed() != ""
}

func (c *Client) sendOnce(ctx context.Context, client *http.Client, req request) (*reply, error) {
	out, err := req.build(ctx, c.URL())
	if err != nil {
		return nil, err
	}
	resp, err := client.Do(out)
	if err != nil {
		return nil, err
	}
	return c.read(resp, req.secrets)
}

func (c *Client) read(resp *http.Response, secrets []string) (r *reply, err error) {
	defer resp.Body.Close()
	r = &reply{method: resp.Request.Method, host: resp.Request.URL.Host, status: resp.StatusCode, header: resp.Header, received: c.Now(), secrets: secrets}
	c.clockAhead.Store(int64(r.clockAhead(time.Time{}, time.Time{})))
	if r.body, err = io.ReadAll(io.LimitReader(resp.Body, maxReplySize+1)); len(r.body) > maxReplySize {
		return nil, errorf(ErrUnavailable, "the reply from %s is larger than 16 MiB", r.host)
	}
	return r, err
}
