package tokenstore

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/osc/osc/cache"
)

// A running login writes a heartbeat. One that waits for a person, or is stopped, does not.
const (
	beatEvery = 400 * time.Millisecond
	idleAfter = 2 * time.Second
)

// A holder is the process that is logging in.
type holder struct {
	PID      int    `json:"pid"`
	Host     string `json:"host,omitempty"`
	Terminal string `json:"terminal,omitempty"`
	Beats    int    `json:"beats"`
}

func thisProcess() holder {
	h := holder{PID: os.Getpid()}
	h.Host, _ = os.Hostname()
	for _, stream := range []string{"0", "1", "2"} {
		if path, _ := os.Readlink("/proc/self/fd/" + stream); strings.HasPrefix(path, "/dev/pts/") || strings.HasPrefix(path, "/dev/tty") {
			h.Terminal = path
		}
	}
	return h
}

func (h holder) String() string {
	if h.PID == 0 {
		return ""
	}
	text := fmt.Sprint(" (process ", h.PID)
	if host, _ := os.Hostname(); h.Host != host {
		text += " on " + h.Host
	}
	if h.Terminal != "" {
		text += " at " + h.Terminal
	}
	return text + ")"
}

// A LoginTurn is the lock on an identity's login. It must be ended.
type LoginTurn struct {
	unlock        func()
	idle          atomic.Bool
	stop, stopped chan struct{}
}

func newLoginTurn(shared *cache.Shared, unlock func()) *LoginTurn {
	turn := &LoginTurn{unlock: unlock, stop: make(chan struct{}), stopped: make(chan struct{})}
	if shared == nil {
		close(turn.stopped)
	} else {
		go turn.beat(shared)
	}
	return turn
}

func (t *LoginTurn) beat(shared *cache.Shared) {
	defer close(t.stopped)
	defer shared.SetHolder(nil)
	for h := thisProcess(); ; h.Beats++ {
		if h.Beats == 0 || !t.idle.Load() {
			data, _ := json.Marshal(h) // strings and numbers cannot fail
			shared.SetHolder(data)
		}
		select {
		case <-t.stop:
			return
		case <-time.After(beatEvery):
		}
	}
}

// SetIdle says whether the login is waiting for a person.
func (t *LoginTurn) SetIdle(idle bool) { t.idle.Store(idle) }

// End lets the next process log in.
func (t *LoginTurn) End() {
	close(t.stop)
	<-t.stopped
	t.unlock()
}
