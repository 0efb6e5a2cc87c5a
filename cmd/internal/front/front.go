// Package front is a private Keystone on loopback, at which a tool logs in with
// a one-run secret and is given the cached token.
package front

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/osc/osc/auth"
)

const (
	maxLoginBody   = 64 << 10
	maxForwardBody = 1 << 20
)

// A Front serves one command.
type Front struct {
	// URL and Secret are what the command logs in with.
	URL, Secret string

	host    string
	session *auth.Session
	tokens  *keeper
	report  func(error)
	server  *http.Server
}

// Start opens a front for the scope of first. req gets the later tokens, and
// report is told when that fails.
func Start(ctx context.Context, session *auth.Session, req auth.Request, first *auth.Token, report func(error)) (*Front, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	f := &Front{host: listener.Addr().String(), Secret: rand.Text(), session: session, tokens: newKeeper(session, req, first), report: report}
	f.URL = "http://" + f.host + "/v3"
	f.server = &http.Server{Handler: f, ReadTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	go f.server.Serve(listener) //nolint:errcheck // it ends with Close
	return f, nil
}

// Close stops the front.
func (f *Front) Close() { _ = f.server.Close() }

func (f *Front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch clean := path.Clean(r.URL.Path); {
	case r.Host != f.host: // a web page whose name was made to resolve to loopback
		refuse(w, http.StatusForbidden, "the Host header must be "+f.host)
	case clean == "/":
		respond(w, http.StatusMultipleChoices, fmt.Appendf(nil, `{"versions":{"values":[%s]}}`, f.version()))
	case clean == "/v3":
		respond(w, http.StatusOK, fmt.Appendf(nil, `{"version":%s}`, f.version()))
	case clean == "/v3/auth/tokens" && r.Method == http.MethodPost:
		f.logIn(w, r)
	case !strings.HasPrefix(clean, "/v3/") || strings.Contains(r.URL.Path, "/.."):
		refuse(w, http.StatusNotFound, "only Identity API v3 is served here")
	case r.Header.Get("X-Auth-Token") == "":
		refuse(w, http.StatusUnauthorized, "a call that is passed on to Keystone needs an X-Auth-Token")
	case r.ContentLength > maxForwardBody:
		refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
	default:
		f.forward(w, r)
	}
}

func (f *Front) version() string {
	return fmt.Sprintf(`{"id":"v3.14","status":"stable","links":[{"rel":"self","href":%q}],`+
		`"media-types":[{"base":"application/json","type":"application/vnd.openstack.identity-v3+json"}]}`, f.URL+"/")
}

// forward passes a call on with the caller's own token, and adds nothing.
func (f *Front) forward(w http.ResponseWriter, r *http.Request) {
	fail := func(w http.ResponseWriter, _ *http.Request, err error) {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
		} else {
			refuse(w, http.StatusBadGateway, auth.Unreachable("Keystone", err).Error())
		}
	}
	root, urlErr := url.Parse(strings.TrimSuffix(f.session.Cloud().AuthURL, "/v3"))
	transport, transportErr := f.session.Transport()
	if err := errors.Join(urlErr, transportErr); err != nil {
		fail(w, r, err)
		return
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxForwardBody)
	proxy := httputil.ReverseProxy{
		Rewrite:   func(p *httputil.ProxyRequest) { p.SetURL(root) },
		Transport: transport, ErrorHandler: fail, ErrorLog: f.server.ErrorLog,
	}
	proxy.ServeHTTP(w, r)
}

func respond(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// refuse answers in the shape of Keystone's errors, which tools know how to show.
func refuse(w http.ResponseWriter, status int, why string) {
	message, _ := json.Marshal("osc exec: " + why) // a string cannot fail
	respond(w, status, fmt.Appendf(nil, `{"error":{"code":%d,"title":%q,"message":%s}}`, status, http.StatusText(status), message))
}
