package oidc

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"sync/atomic"
)

// basicSpelling is for the providers that do not unescape a Basic header, as RFC 6749 says to. If the client is
// refused, it sends the secret once more as it is. Nothing else in the request has been judged by then.
type basicSpelling struct {
	next       http.RoundTripper
	id, secret string
	wantsPlain atomic.Bool
}

func (b *basicSpelling) RoundTrip(req *http.Request) (*http.Response, error) {
	if _, _, isBasic := req.BasicAuth(); !isBasic || req.GetBody == nil || url.QueryEscape(b.id+b.secret) == b.id+b.secret {
		return b.next.RoundTrip(req)
	}
	if !b.wantsPlain.Load() {
		resp, err := b.next.RoundTrip(req)
		if err != nil || !refusesClient(resp) {
			return resp, err
		}
		b.wantsPlain.Store(true)
	}
	plain := req.Clone(req.Context())
	plain.Body, _ = req.GetBody() // a form in memory cannot fail
	plain.SetBasicAuth(b.id, b.secret)
	return b.next.RoundTrip(plain)
}

// refusesClient leaves a copy of the body in the reply.
func refusesClient(resp *http.Response) bool {
	if resp.StatusCode != http.StatusUnauthorized && resp.StatusCode != http.StatusBadRequest {
		return false
	}
	body, _ := io.ReadAll(io.LimitReader(resp.Body, 1<<20))
	_ = resp.Body.Close()
	resp.Body = io.NopCloser(bytes.NewReader(body))
	code, _ := reasonIn(body)
	return code == "invalid_client" || code == "unauthorized_client"
}
