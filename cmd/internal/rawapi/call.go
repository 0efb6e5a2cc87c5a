// Package rawapi makes one HTTP call to a service of the catalog.
package rawapi

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

const (
	maxIndented  = 8 << 20
	maxRedirects = 10
)

// A Call is one request, and where its answer goes.
type Call struct {
	Service, Path, Method, Microversion string
	Header                              http.Header
	Body                                *Body // nil for none
	Stdout, Stderr                      io.Writer
}

// Do makes the call, and prints the answer's body whatever its status.
func (c *Call) Do(ctx context.Context, session *auth.Session, req auth.Request) error {
	repeatable := c.Body == nil || c.Body.repeatable
	var failure error // of the first attempt, if this is the second
	return session.WithToken(ctx, req, func(t *auth.Token) (err error) {
		if _, missing := session.Endpoint(t, c.Service); missing != nil && !req.Validate {
			// The service may be newer than the cached catalog.
			if t, err = session.Get(ctx, auth.Request{Scope: req.Scope, MinLifetime: req.MinLifetime, Validate: true}); err != nil {
				return err
			}
		}
		if failure != nil && !repeatable {
			return &auth.Error{Kind: auth.ErrRefused, Message: failure.Error(), Hint: "a body from a pipe cannot be sent twice; the token is replaced, so run the command again"}
		}
		failure = c.attempt(ctx, session, t, failure == nil && repeatable)
		return failure
	})
}

func (c *Call) attempt(parent context.Context, session *auth.Session, t *auth.Token, willRetry bool) error {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	limit := session.Cloud().Timeout
	dog := watchdog{time.AfterFunc(limit, func() { cancel(os.ErrDeadlineExceeded) }), limit}
	defer dog.timer.Stop()

	req, client, err := c.prepare(ctx, session, t, dog)
	if err != nil {
		return err
	}
	failed := func(err error) error {
		return cmp.Or[error](parent.Err(), auth.Unreachable(req.URL.Host, cmp.Or(context.Cause(ctx), err)))
	}
	resp, err := client.Do(req)
	if err != nil {
		return failed(err)
	}
	defer resp.Body.Close()
	if isOfDeletedCredential(resp, t) {
		resp.StatusCode = http.StatusUnauthorized
	}
	if resp.StatusCode != http.StatusUnauthorized || !willRetry {
		err := c.print(resp, pacedReader{resp.Body, dog.waitForServer, dog.waitForUser})
		if _, local := errors.AsType[*os.PathError](err); local {
			return err
		} else if err != nil {
			return failed(err)
		}
	}
	return statusError(resp)
}

func (c *Call) prepare(ctx context.Context, session *auth.Session, t *auth.Token, dog watchdog) (*http.Request, *http.Client, error) {
	endpoint, err := session.Endpoint(t, c.Service)
	if err != nil {
		return nil, nil, err
	}
	target, err := join(endpoint, c.Path)
	if err != nil {
		return nil, nil, err
	}
	trusted := trustedOrigins(session.Cloud(), t, endpoint)
	if !trusted[originOf(target)] {
		return nil, nil, &cloudconfig.Error{Message: originOf(target) + " is not in the catalog or an endpoint override, so the token is not sent there"}
	}
	req, err := http.NewRequestWithContext(ctx, c.Method, target.String(), nil)
	if err != nil {
		return nil, nil, &cloudconfig.Error{Message: err.Error()}
	}
	req.Header = http.Header{"Accept": {"application/json, */*;q=0.1"}, "User-Agent": {"osc"}, "X-Auth-Token": {t.ID}}
	setMicroversion(req.Header, endpoint.Type, cmp.Or(c.Microversion, session.Cloud().Service(endpoint.Type).Microversion))
	if body := c.Body; body != nil && body.size != 0 {
		open := func() (io.ReadCloser, error) {
			return io.NopCloser(pacedReader{c.withProgress("sent", body.open(), body.size), dog.waitForUser, dog.waitForServer}), nil
		}
		req.Header.Set("Content-Type", body.contentType)
		req.ContentLength = body.size
		if req.Body, _ = open(); body.repeatable {
			req.GetBody = open
		}
	}
	maps.Copy(req.Header, c.Header)
	transport, err := session.Transport()
	return req, &http.Client{Transport: transport, CheckRedirect: redirectPolicy(trusted)}, err
}

// redirectPolicy follows a download out of the cloud, as image stores ask, but with no header of ours.
func redirectPolicy(trusted map[string]bool) func(*http.Request, []*http.Request) error {
	return func(to *http.Request, via []*http.Request) error {
		isRead := to.Method == http.MethodGet || to.Method == http.MethodHead
		isDowngrade := via[len(via)-1].URL.Scheme == "https" && to.URL.Scheme != "https"
		if len(via) > maxRedirects || to.Method != via[0].Method || isDowngrade || !isRead && !trusted[originOf(to.URL)] {
			return http.ErrUseLastResponse
		}
		for _, hop := range append(via, to) {
			if !trusted[originOf(hop.URL)] {
				to.Header = http.Header{"Range": to.Header["Range"]} //nolint:gosec // it drops every other header
			}
		}
		return nil
	}
}

func setMicroversion(header http.Header, serviceType, version string) {
	if version == "" {
		return
	}
	// Some services go by another name in the header, or also have an older header.
	switch {
	case serviceType == "compute":
		header.Set("X-OpenStack-Nova-API-Version", version)
	case serviceType == "baremetal":
		header.Set("X-OpenStack-Ironic-API-Version", version)
	case strings.HasPrefix(serviceType, "share"):
		header.Set("X-OpenStack-Manila-API-Version", version)
		serviceType = "shared-file-system"
	case strings.HasPrefix(serviceType, "volume"), strings.HasPrefix(serviceType, "block-stor"):
		serviceType = "volume"
	}
	header.Set("OpenStack-API-Version", serviceType+" "+version)
}

func (c *Call) withProgress(label string, r io.Reader, size int64) io.Reader {
	if !output.IsTerminal(c.Stderr) {
		return r
	}
	return output.Progress(c.Stderr, label, r, size)
}

// print passes bytes on unchanged, except to a terminal.
func (c *Call) print(resp *http.Response, body io.Reader) error {
	if !output.IsTerminal(c.Stdout) {
		_, err := io.Copy(c.Stdout, c.withProgress("received", body, resp.ContentLength))
		return err
	}
	if strings.Contains(resp.Header.Get("Content-Type"), "json") {
		start, err := io.ReadAll(io.LimitReader(body, maxIndented))
		if err != nil {
			return err
		}
		var indented bytes.Buffer
		if json.Indent(&indented, bytes.TrimSpace(start), "", "  ") == nil {
			start = append(indented.Bytes(), '\n')
		}
		body = io.MultiReader(bytes.NewReader(start), body)
	}
	_, err := io.Copy(output.ForTerminal(c.Stdout), body)
	return err
}

// isOfDeletedCredential spots the 404 with which Keystone refuses such a token.
func isOfDeletedCredential(resp *http.Response, t *auth.Token) bool {
	if resp.StatusCode != http.StatusNotFound || t.CredentialID == "" {
		return false
	}
	buffered := bufio.NewReader(resp.Body)
	resp.Body = struct {
		io.Reader
		io.Closer
	}{buffered, resp.Body}
	start, _ := buffered.Peek(512)
	return bytes.Contains(start, []byte("Could not find Application Credential: "+t.CredentialID))
}

func statusError(resp *http.Response) error {
	status := resp.StatusCode
	err := &auth.Error{Message: fmt.Sprintf("%s answered HTTP %d %s", resp.Request.URL.Host, status, http.StatusText(status))}
	switch to, noLocation := resp.Location(); {
	case status < 300, status == http.StatusMultipleChoices, status == http.StatusNotModified:
		return nil
	case status < 400 && noLocation == nil:
		err.Kind, err.Hint = auth.ErrUnavailable, "the redirect to "+originOf(to)+" was not followed: it would expose the token or change the request"
	case status == http.StatusUnauthorized:
		err.Kind = auth.ErrTokenRejected
	case status == http.StatusForbidden:
		err.Kind = auth.ErrRefused
	case status >= 500, status == http.StatusTooManyRequests:
		err.Kind = auth.ErrUnavailable
	}
	return err
}
