// Package callback waits on loopback for a browser to come back from a sign-in.
package callback

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const (
	// TimeoutField is the setting that bounds the wait, in seconds.
	TimeoutField   = "callback_timeout"
	defaultTimeout = 5 * time.Minute
)

// A Server is a listening callback address.
type Server struct {
	host, path string
	port       int
	listeners  []net.Listener
}

// Listen opens a loopback port; "localhost" means both IPv4 and IPv6. Port "0" is any free one.
func Listen(ctx context.Context, host, port, path string) (*Server, error) {
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return nil, &cloudconfig.Error{Message: fmt.Sprintf("the callback's port %q is not a port number", port)}
	}
	s := &Server{host: strings.Trim(host, "[]"), port: int(number), path: path}
	addresses := []string{"127.0.0.1", "::1"}
	if s.host != "localhost" {
		if ip, err := netip.ParseAddr(s.host); err != nil || !ip.IsLoopback() {
			return nil, &cloudconfig.Error{Message: fmt.Sprintf("the callback's host %q is not a loopback address", host)}
		}
		addresses = []string{s.host}
	}
	for i, address := range addresses {
		listener, err := listen(ctx, address, s.port)
		if err == nil {
			s.listeners = append(s.listeners, listener)
			s.port = int(netip.MustParseAddrPort(listener.Addr().String()).Port())
			continue
		}
		// A machine may lack IPv6. But if someone else has the port there, the browser would hand them the token.
		if i == 0 || canListen(ctx, address) {
			s.Close()
			return nil, &auth.Error{
				Message: fmt.Sprintf("port %d, which the sign-in comes back to, is busy: %v", s.port, errors.Unwrap(err)),
				Hint: "stop the program that is using it, or set redirect_port to another that the cloud trusts; " +
					"or sign in on another machine, and there run `osc token --unscoped | ssh THIS-HOST osc login --with-token`",
			}
		}
	}
	return s, nil
}

func listen(ctx context.Context, address string, port int) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(address, strconv.Itoa(port)))
}

func canListen(ctx context.Context, address string) bool {
	listener, err := listen(ctx, address, 0)
	return err == nil && listener.Close() == nil
}

// Close frees the port.
func (s *Server) Close() {
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
}

func (s *Server) authority() string { return net.JoinHostPort(s.host, strconv.Itoa(s.port)) }

// URL returns the callback's address.
func (s *Server) URL() string { return "http://" + s.authority() + s.path }

// SignIn sends the person to a page, and waits until receive accepts a request.
// hint is what to check if none comes.
func (s *Server) SignIn(ctx context.Context, a *auth.Attempt, page, hint string, receive Receiver) (*auth.Token, error) {
	limit, err := timeout(a.Values()[TimeoutField])
	if err != nil {
		return nil, err
	}
	person, err := a.Person()
	if err != nil {
		return nil, err
	}
	h := s.Handler(receive, a.Notify)
	server := &http.Server{
		Handler: h, ReadTimeout: 10 * time.Second, MaxHeaderBytes: 1 << 17, ErrorLog: log.New(io.Discard, "", 0),
	}
	defer server.Close()
	for _, listener := range s.listeners {
		go server.Serve(listener) //nolint:errcheck // it ends when the server is closed
	}
	if err := person.Visit(ctx, auth.Page{URL: page, CallbackPort: s.port}); err != nil {
		return nil, err
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(limit):
		return nil, &auth.Error{Message: fmt.Sprintf("timed out: no sign-in came back from the browser in %s", limit), Hint: hint}
	case <-h.done:
		return h.token, h.err
	}
}

func timeout(seconds string) (time.Duration, error) {
	if seconds == "" {
		return defaultTimeout, nil
	}
	limit, err := time.ParseDuration(seconds + "s")
	if err != nil || limit <= 0 {
		return 0, &cloudconfig.Error{Message: TimeoutField + " must be a number of seconds"}
	}
	return limit, nil
}
