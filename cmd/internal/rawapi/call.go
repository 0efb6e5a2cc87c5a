// Package rawapi calls the HTTP API of a service in the catalog, and prints its replies.
package rawapi

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

const maxRedirects = 10

// A Call is one request. It may be made for several projects at once.
type Call struct {
	Session                             *auth.Session
	Service, Path, Method, Microversion string
	Header                              http.Header
	Body                                *Body // nil for none
	// Paginate follows a list's next pages.
	Paginate bool
	// Progress is where a large transfer shows, if it is a terminal.
	Progress io.Writer

	versions versions
}

// A reply is a response, whatever its status, and the service that gave it.
type reply struct {
	*http.Response
	body     io.Reader
	endpoint auth.Endpoint
	// target is what was asked for, before any redirect.
	target *url.URL
	// secrets are those that the request carried.
	secrets []string
}

// IsRead reports whether the call changes nothing.
func (c *Call) IsRead() bool { return c.Method == http.MethodGet || c.Method == http.MethodHead }

// send makes the request, to page if that is not nil, and gives read the last reply.
func (c *Call) send(ctx context.Context, req auth.Request, page *url.URL, read func(reply) error) error {
	repeatable := c.Body == nil || c.Body.repeatable
	var failure error // of the first attempt, if this is the second
	return c.Session.WithToken(ctx, req, func(t *auth.Token) (err error) {
		if _, missing := c.Session.Endpoint(t, c.Service); missing != nil && !req.Validate {
			// The service may be newer than the cached catalog.
			if t, err = c.Session.Get(ctx, auth.Request{Scope: req.Scope, MinLifetime: req.MinLifetime, Validate: true}); err != nil {
				return err
			}
		}
		if failure != nil && !repeatable {
			return &auth.Error{Kind: auth.ErrRefused, Message: failure.Error(), Hint: "a body from a pipe cannot be sent twice; the token is replaced, so run the command again"}
		}
		x := exchange{Call: c, token: t, target: page, willRetry: failure == nil && repeatable}
		if x.endpoint, err = c.Session.Endpoint(t, c.Service); err != nil {
			return err
		}
		if page == nil {
			version := func() (string, error) { return c.versions.of(ctx, c.Session, t, x.endpoint, req.Renew) }
			if x.target, err = locate(x.endpoint, c.Path, version); err != nil {
				return err
			}
		}
		failure = x.run(ctx, read)
		return failure
	})
}

// An exchange is one attempt at a call, with one token.
type exchange struct {
	*Call
	token     *auth.Token
	endpoint  auth.Endpoint
	target    *url.URL
	willRetry bool
}

func (x exchange) run(parent context.Context, read func(reply) error) error {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	limit := x.Session.Cloud().Timeout
	dog := watchdog{time.AfterFunc(limit, func() { cancel(os.ErrDeadlineExceeded) }), limit}
	defer dog.timer.Stop()

	req, client, err := x.prepare(ctx, dog)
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
	if isOfDeletedCredential(resp, x.token) {
		resp.StatusCode = http.StatusUnauthorized
	}
	if resp.StatusCode != http.StatusUnauthorized || !x.willRetry {
		body := &notingReader{r: pacedReader{resp.Body, dog.waitForServer, dog.waitForUser}}
		if err := read(reply{resp, body, x.endpoint, x.target, secretsIn(req.Header, x.token)}); err != nil && body.err != nil {
			return failed(body.err)
		} else if err != nil {
			return err
		}
	}
	return statusError(resp, "")
}

func (x exchange) prepare(ctx context.Context, dog watchdog) (*http.Request, *http.Client, error) {
	cloud := x.Session.Cloud()
	trusted := trustedOrigins(cloud, x.token, x.endpoint)
	if !trusted[originOf(x.target)] {
		return nil, nil, &cloudconfig.Error{Message: originOf(x.target) + " is not in the catalog or an endpoint override, so the token is not sent there"}
	}
	req, err := http.NewRequestWithContext(ctx, x.Method, x.target.String(), nil)
	if err != nil {
		return nil, nil, &cloudconfig.Error{Message: err.Error()}
	}
	req.Header = http.Header{"Accept": {acceptFor(x.endpoint.Type, x.target)}, "User-Agent": {"osc"}, "X-Auth-Token": {x.token.ID}}
	setMicroversion(req.Header, x.endpoint.Type, cmp.Or(x.Microversion, cloud.Service(x.endpoint.Type).Microversion))
	if body := x.Body; body != nil && body.size != 0 {
		open := func() (io.ReadCloser, error) {
			return io.NopCloser(pacedReader{x.withProgress("sent", body.open(), body.size), dog.waitForUser, dog.waitForServer}), nil
		}
		if kind := body.contentTypeFor(x.endpoint.Type, x.Method, x.target); kind != "" {
			req.Header.Set("Content-Type", kind)
		}
		req.ContentLength = body.size
		if req.Body, _ = open(); body.repeatable {
			req.GetBody = open
		}
	}
	maps.Copy(req.Header, x.Header)
	transport, err := x.Session.Transport()
	return req, &http.Client{Transport: transport, CheckRedirect: redirectPolicy(trusted)}, err
}

// acceptFor gives just one type, since Ceph's gateway and Barbican answer JSON to no list of them.
func acceptFor(service string, target *url.URL) string {
	if service == "key-manager" && strings.HasSuffix(target.Path, "/payload") {
		return "*/*"
	}
	return "application/json"
}

func (c *Call) withProgress(label string, r io.Reader, size int64) io.Reader {
	if !output.IsTerminal(c.Progress) {
		return r
	}
	return output.Progress(c.Progress, label, r, size)
}

// A notingReader remembers its error, to tell a network failure from one of its caller.
type notingReader struct {
	r   io.Reader
	err error
}

func (n *notingReader) Read(buffer []byte) (int, error) {
	count, err := n.r.Read(buffer)
	if err != nil && !errors.Is(err, io.EOF) {
		n.err = err
	}
	return count, err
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
	case serviceType == "baremetal", serviceType == "bare-metal":
		header.Set("X-OpenStack-Ironic-API-Version", version)
		serviceType = "baremetal"
	case strings.HasPrefix(serviceType, "share"):
		header.Set("X-OpenStack-Manila-API-Version", version)
		serviceType = "shared-file-system"
	case strings.HasPrefix(serviceType, "volume"), strings.HasPrefix(serviceType, "block-stor"):
		serviceType = "volume"
	}
	header.Set("OpenStack-API-Version", serviceType+" "+version)
}
