// Package front is a private Keystone on loopback. A tool logs in there with a
// one-run password, and is given the user's cached token.
package front

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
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
	"sync"
	"sync/atomic"
	"time"

	"github.com/osc/osc/auth"
)

const (
	maxLoginBody   = 64 << 10
	maxForwardBody = 1 << 20
)

// Options says how a front behaves.
type Options struct {
	// Command names it in its answers, such as "osc run".
	Command string
	// Confined refuses every scope but a cloud's own.
	Confined bool
	// AnyUser does not check whom a login names.
	AnyUser bool
	// Report tells the person why a tool was refused, since some tools do not.
	Report func(error)
}

// A Front serves clouds, each at an address that only its tools know.
type Front struct {
	// Password is what the tools log in with.
	Password string

	opts   Options
	host   string
	server *http.Server
	now    func() time.Time
	table  atomic.Pointer[table]

	mu             sync.Mutex
	wrongPasswords int
	lastReport     string
	reported       time.Time
}

// A table holds the clouds that are being served.
type table struct {
	byKey map[string]*Cloud
	// selected is the cloud that the tools also have variables for, or nil.
	selected *Cloud
}

// Start opens a front, which serves nothing until Serve is called.
func Start(ctx context.Context, opts Options) (*Front, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	f := &Front{Password: rand.Text(), opts: opts, host: listener.Addr().String(), now: time.Now}
	f.Serve(nil, nil)
	f.server = &http.Server{Handler: f, ReadTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	go f.server.Serve(listener) //nolint:errcheck // it ends with Close
	return f, nil
}

// Serve replaces the clouds. selected is the one among them that the tools have variables for, or nil.
func (f *Front) Serve(clouds []*Cloud, selected *Cloud) {
	t := &table{byKey: map[string]*Cloud{}, selected: selected}
	for _, c := range clouds {
		c.served, t.byKey[f.Key(c)] = f.now(), c
	}
	f.table.Store(t)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.wrongPasswords = 0
}

// Close stops the front.
func (f *Front) Close() { _ = f.server.Close() }

// Key identifies a cloud in one region, at one server. Another user of the machine cannot guess it.
// It has no "v", since gophercloud cuts an address at anything like a version.
func (f *Front) Key(c *Cloud) string {
	mac := hmac.New(sha256.New, []byte(f.Password))
	_, _ = fmt.Fprintf(mac, "%q %q %q", c.name(), c.Session.Cloud().Region, c.Session.Cloud().Setting("auth_url").Value)
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

// Address returns a cloud's auth_url.
func (f *Front) Address(c *Cloud) string { return "http://" + f.host + "/" + f.Key(c) + "/v3" }

func (f *Front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key, rest, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	t := f.table.Load()
	c := t.byKey[key]
	switch clean := path.Clean("/" + rest); {
	case r.Host != f.host: // a web page whose name was made to resolve to loopback
		f.refuse(w, http.StatusForbidden, "the Host header must be "+f.host)
	case c == nil:
		f.refuse(w, http.StatusNotFound, "no cloud is served at this address")
	case clean == "/":
		respond(w, http.StatusMultipleChoices, fmt.Appendf(nil, `{"versions":{"values":[%s]}}`, f.version(c)))
	case clean == "/v3":
		respond(w, http.StatusOK, fmt.Appendf(nil, `{"version":%s}`, f.version(c)))
	case clean == "/v3/auth/tokens" && r.Method == http.MethodPost:
		f.logIn(w, r, t, c)
	case !strings.HasPrefix(clean, "/v3/") || strings.Contains(r.URL.Path, "/.."):
		f.refuse(w, http.StatusNotFound, "only Identity API v3 is served here")
	case r.Header.Get("X-Auth-Token") == "":
		f.refuse(w, http.StatusUnauthorized, "a call that is passed on to Keystone needs an X-Auth-Token")
	case r.ContentLength > maxForwardBody:
		f.refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
	default:
		http.StripPrefix("/"+key, f.forwarder(c.Session)).ServeHTTP(w, r)
	}
}

func (f *Front) version(c *Cloud) string {
	return fmt.Sprintf(`{"id":"v3.14","status":"stable","links":[{"rel":"self","href":%q}],`+
		`"media-types":[{"base":"application/json","type":"application/vnd.openstack.identity-v3+json"}]}`, f.Address(c)+"/")
}

// forwarder passes a call on with the caller's own token, and adds nothing.
func (f *Front) forwarder(session *auth.Session) http.HandlerFunc {
	fail := func(w http.ResponseWriter, _ *http.Request, err error) {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			f.refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
		} else {
			f.refuse(w, http.StatusBadGateway, auth.Unreachable("Keystone", err).Error())
		}
	}
	return func(w http.ResponseWriter, r *http.Request) {
		root, urlErr := url.Parse(strings.TrimSuffix(session.Cloud().AuthURL, "/v3"))
		transport, transportErr := session.Transport()
		if err := cmp.Or(urlErr, transportErr); err != nil {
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
}

func respond(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// refuse answers in the shape of Keystone's errors, which tools know how to show.
func (f *Front) refuse(w http.ResponseWriter, status int, why string) {
	message, _ := json.Marshal(f.opts.Command + ": " + why) // a string cannot fail
	respond(w, status, fmt.Appendf(nil, `{"error":{"code":%d,"title":%q,"message":%s}}`, status, http.StatusText(status), message))
}
