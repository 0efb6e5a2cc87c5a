// Package front is a private Keystone on loopback. A tool logs in there with a
// one-run password, and is given the user's cached token.
package front

import (
	"cmp"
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
	"sync"
	"sync/atomic"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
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
	// FollowsLogins lets a later token be for another user or project than the first.
	FollowsLogins bool
	// Resume is the address of an earlier front, which this one takes if its port is free.
	Resume Address
	// Selected is nil if no cloud is.
	Selected *Selected
	// Open starts a session for any other cloud.
	Open func(*cloudconfig.Cloud) (*auth.Session, error)
	// LoginCommand returns what a person runs to log in to a cloud.
	LoginCommand func(*cloudconfig.Cloud) string
	// Report tells the person why a tool was refused, since some tools do not.
	Report func(error)
}

// A Front serves clouds, each at an address that only its tools know.
type Front struct {
	Address

	opts   Options
	server *http.Server
	now    func() time.Time
	clouds atomic.Pointer[map[string]*cloud] // by key

	selected      *account
	selectedScope *refresher
	// selectedBy is the route by which a tool first reached the selected cloud.
	selectedBy atomic.Pointer[string]
	twoNames   sync.Once

	mu sync.Mutex
	// accounts outlast the routes, so that no change of those makes the front forget a refusal.
	accounts   map[digest]*account
	lastReport string
	reported   time.Time
}

// Start opens a front, which serves nothing until Serve is called.
func Start(ctx context.Context, opts Options) (*Front, error) {
	listener, address, err := listen(ctx, opts.Resume)
	if err != nil {
		return nil, err
	}
	f := &Front{Address: address, opts: opts, now: time.Now, accounts: map[digest]*account{}}
	if s := opts.Selected; s != nil {
		f.selected, f.selectedScope = newAccount(), &refresher{now: f.now, first: s.Token, freshUntil: f.now().Add(checkEvery)}
		f.selected.userID = s.Token.User.ID
	}
	f.Serve(nil)
	f.server = &http.Server{Handler: f, ReadTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	go f.server.Serve(listener) //nolint:errcheck // it ends with Close
	return f, nil
}

func listen(ctx context.Context, earlier Address) (net.Listener, Address, error) {
	if strings.HasPrefix(earlier.Host, "127.0.0.1:") {
		if listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", earlier.Host); err == nil {
			return listener, earlier, nil
		}
	}
	// Whoever has the earlier port may have been sent its password, so there is a new one.
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, Address{}, err
	}
	return listener, Address{listener.Addr().String(), rand.Text()}, nil
}

// Serve replaces the routes.
func (f *Front) Serve(routes []Route) {
	clouds := make(map[string]*cloud, len(routes))
	for _, route := range routes {
		c := &cloud{Route: route}
		if route.IsSelected {
			c.config, c.account = route.Cloud, f.selected
		}
		clouds[route.Key] = c
	}
	f.clouds.Store(&clouds)
}

// Close stops the front.
func (f *Front) Close() { _ = f.server.Close() }

func (f *Front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key, rest, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	clouds := *f.clouds.Load()
	c := clouds[key]
	switch clean := path.Clean("/" + rest); {
	case r.Host != f.Host: // a web page whose name was made to resolve to loopback
		f.refuse(w, http.StatusForbidden, "the Host header must be "+f.Host)
	case c == nil:
		f.refuse(w, http.StatusNotFound, "no cloud is served at this address")
	case clean == "/":
		respond(w, http.StatusMultipleChoices, fmt.Appendf(nil, `{"versions":{"values":[%s]}}`, f.version(c)))
	case clean == "/v3":
		respond(w, http.StatusOK, fmt.Appendf(nil, `{"version":%s}`, f.version(c)))
	case c.Refusal != nil:
		f.refuse(w, http.StatusUnauthorized, c.Refusal.Error())
	case clean == "/v3/auth/tokens" && r.Method == http.MethodPost:
		f.logIn(w, r, clouds, c)
	case !strings.HasPrefix(clean, "/v3/") || strings.Contains(r.URL.Path, "/.."):
		f.refuse(w, http.StatusNotFound, "only Identity API v3 is served here")
	case r.Header.Get("X-Auth-Token") == "":
		f.refuse(w, http.StatusUnauthorized, "a call that is passed on to Keystone needs an X-Auth-Token")
	case r.ContentLength > maxForwardBody:
		f.refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
	default:
		http.StripPrefix("/"+key, f.forwarder(c)).ServeHTTP(w, r)
	}
}

func (f *Front) version(c *cloud) string {
	return fmt.Sprintf(`{"id":"v3.14","status":"stable","links":[{"rel":"self","href":%q}],`+
		`"media-types":[{"base":"application/json","type":"application/vnd.openstack.identity-v3+json"}]}`, f.URL(c.Key)+"/")
}

// forwarder passes a call on with the caller's own token, and adds nothing.
func (f *Front) forwarder(c *cloud) http.HandlerFunc {
	fail := func(w http.ResponseWriter, _ *http.Request, err error) {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			f.refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
		} else {
			f.refuse(w, http.StatusBadGateway, auth.Unreachable("Keystone", err).Error())
		}
	}
	return func(w http.ResponseWriter, r *http.Request) {
		session, err := f.open(r.Context(), c)
		if err != nil {
			fail(w, r, err)
			return
		}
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
	_, _ = w.Write(body) //nolint:gosec // it is JSON, and no page
}

// refuse answers in the shape of Keystone's errors, which tools know how to show.
func (f *Front) refuse(w http.ResponseWriter, status int, why string) {
	if program, _, ok := strings.Cut(f.opts.Command, " "); ok {
		why = strings.ReplaceAll(why, "`osc ", "`"+program+" ")
	}
	message, _ := json.Marshal(f.opts.Command + ": " + why) // a string cannot fail
	respond(w, status, fmt.Appendf(nil, `{"error":{"code":%d,"title":%q,"message":%s}}`, status, http.StatusText(status), message))
}
