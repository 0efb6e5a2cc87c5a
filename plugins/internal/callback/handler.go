package callback

import (
	"cmp"
	"errors"
	"net/http"
	"strings"
	"sync"

	"github.com/osc/osc/auth"
)

const maxBody = 16 << 10

// A Receiver judges the requests that reach the right host and path, one at a
// time. A token ends the wait. So does an error made by [Final]; any other is
// shown to the browser, and the wait goes on.
type Receiver func(r *http.Request) (*auth.Token, error)

type finalError struct{ error }

// Final marks an error that ends the wait.
func Final(err error) error { return finalError{err} }

// A Handler serves one sign-in.
type Handler struct {
	server  *Server
	receive Receiver
	notify  func(string)

	mu    sync.Mutex
	done  chan struct{} // closed once token or err is set, and the page is sent
	token *auth.Token
	err   error
}

// Handler returns the handler that SignIn serves.
func (s *Server) Handler(receive Receiver, notify func(string)) *Handler {
	return &Handler{server: s, receive: receive, notify: notify, done: make(chan struct{})}
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// The Host check keeps out pages whose own name was made to resolve to loopback.
	if !strings.EqualFold(r.Host, h.server.authority()) || r.URL.Path != h.server.path {
		render(w, http.StatusNotFound, "Nothing here", "This address only receives a sign-in for osc.")
		return
	}
	// Read the body first, so that a slow sender holds up nobody else.
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)
	if err := r.ParseForm(); err != nil {
		render(w, http.StatusBadRequest, "Not signed in", "The request is too large, or malformed.")
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.token != nil || h.err != nil {
		render(w, http.StatusGone, "Already done", "This sign-in is over. You can close this tab.")
		return
	}
	token, err := h.receive(r)
	switch final, isFinal := errors.AsType[finalError](err); {
	case err == nil:
		h.token = token
		h.notify("signed in as " + cmp.Or(token.User.Name, token.User.ID))
		render(w, http.StatusOK, "Signed in as "+cmp.Or(token.User.Name, token.User.ID), "You can close this tab and go back to the terminal.")
	case isFinal:
		h.err = final.error
		render(w, http.StatusForbidden, "Not signed in", "The terminal says why.")
	default:
		if errors.Is(err, auth.ErrRefused) {
			h.notify("a sign-in was refused: " + err.Error() + "; still waiting")
		}
		render(w, http.StatusBadRequest, "Not signed in", "Refused: "+err.Error()+". osc is still waiting.")
		return
	}
	close(h.done)
}
