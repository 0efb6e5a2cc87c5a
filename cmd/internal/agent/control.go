package agent

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"os"
	"path"
	"time"

	"github.com/gofrs/flock"

	"github.com/osc/osc/cache"
)

// A lock makes its holder the agent.
type lock struct {
	dir  Dir
	held *flock.Flock
	file os.FileInfo
}

func (d Dir) lock(ctx context.Context) (*lock, error) {
	// Whoever asks for the status holds the lock for a moment.
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	held := flock.New(d.path("lock"))
	if _, err := held.TryLockContext(ctx, retryEvery); errors.Is(err, context.DeadlineExceeded) {
		return nil, errors.New("an agent is running already")
	} else if err != nil {
		return nil, d.explainLock(err)
	}
	_ = os.Remove(d.path("contact")) // a killed agent's
	file, err := os.Stat(d.path("lock"))
	return &lock{d, held, file}, err
}

// isHeld is false once the lock's file has been deleted, even if there is a new one.
func (l *lock) isHeld() bool {
	now, err := os.Stat(l.dir.path("lock"))
	return err == nil && os.SameFile(now, l.file)
}

func (l *lock) release() {
	if l.isHeld() {
		_ = os.Remove(l.dir.path("contact"))
	}
	_ = l.held.Close()
}

// answer serves the calls of client.go, and returns when it is told to stop or ctx ends.
func (d Dir) answer(ctx context.Context, status func() Status, loggedIn func(context.Context, cache.Key)) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return err
	}
	host, _ := os.Hostname()
	c := contact{Host: host, Address: "http://" + listener.Addr().String(), Secret: rand.Text()}
	running, stop := context.WithCancel(ctx)
	defer stop()
	server := &http.Server{ReadTimeout: waitLimit, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodHead {
			now, _ := os.Hostname()
			w.Header().Set(proofHeader, c.proof(path.Base(r.URL.Path), now))
			return
		}
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte(c.Secret)) != 1 {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		if r.Method == http.MethodPost {
			loggedIn(r.Context(), cache.Key(path.Base(r.URL.Path)))
		}
		_ = json.NewEncoder(w).Encode(status()) // the caller asks again
		if r.Method == http.MethodDelete {
			stop()
		}
	})}
	go server.Serve(listener)    //nolint:errcheck // it ends with Shutdown
	data, err := json.Marshal(c) //nolint:gosec // the file is there to hold the secret
	if err = errors.Join(err, os.WriteFile(d.path("contact"), data, 0o600)); err == nil {
		<-running.Done()
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = server.Shutdown(ending) // which lets the reply to a stop go out
	return err
}
