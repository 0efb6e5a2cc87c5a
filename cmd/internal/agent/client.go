package agent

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
	"net/http"
	"time"

	"github.com/osc/osc/cache"
)

const (
	waitLimit  = 20 * time.Second
	retryEvery = 3 * time.Millisecond
)

var errSilent = errors.New("the agent does not answer")

// Status also makes the agent catch up with the user's files.
func (d Dir) Status(ctx context.Context) (*Status, error) { return d.call(ctx, http.MethodGet, "") }

// LoggedIn tells the agent that a person has logged in, so that it may send a secret that was refused again.
func (d Dir) LoggedIn(ctx context.Context, identity cache.Key) error {
	_, err := d.call(ctx, http.MethodPost, "/"+string(identity))
	return err
}

// Stop returns once the agent has ended, and its password with it.
func (d Dir) Stop(ctx context.Context) error {
	_, err := d.call(ctx, http.MethodDelete, "")
	if errors.Is(err, ErrNotRunning) { // it may have crashed, and the next would go on with its password
		return cmp.Or(d.retire(), err)
	} else if err != nil {
		return err
	}
	return await(ctx, func() (bool, error) {
		locked, err := d.isLocked()
		return !locked, err
	})
}

// call waits for an agent that has the lock, but does not answer yet.
func (d Dir) call(ctx context.Context, method, path string) (status *Status, err error) {
	err = await(ctx, func() (bool, error) {
		if locked, err := d.isLocked(); err != nil || !locked {
			return false, cmp.Or(err, ErrNotRunning)
		}
		status = d.contact().ask(ctx, method, path)
		return status != nil, nil
	})
	return status, err
}

func (c contact) ask(ctx context.Context, method, path string) (status *Status) {
	req, err := http.NewRequestWithContext(ctx, method, c.Address+path, nil)
	if err != nil {
		return nil
	}
	req.Header.Set("Authorization", c.Secret)
	resp, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: waitLimit}).Do(req)
	if err != nil {
		return nil
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK || json.NewDecoder(resp.Body).Decode(&status) != nil {
		return nil
	}
	return status
}

func await(ctx context.Context, isDone func() (bool, error)) error {
	for deadline := time.Now().Add(waitLimit); time.Now().Before(deadline); time.Sleep(retryEvery) {
		switch done, err := isDone(); {
		case done || err != nil:
			return err
		case errors.Is(ctx.Err(), context.DeadlineExceeded):
			return errSilent
		case ctx.Err() != nil:
			return ctx.Err()
		}
	}
	return errSilent
}

// isOn reports whether the agent runs on this machine, which is now called host. It does not
// send the secret, since on another machine anyone may have that port.
func (c contact) isOn(host string) bool {
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	challenge := rand.Text()
	req, err := http.NewRequestWithContext(ctx, http.MethodHead, c.Address+"/"+challenge, nil)
	if err != nil || c.Address == "" {
		return false
	}
	resp, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(req)
	if err != nil {
		return false
	}
	defer resp.Body.Close()
	return resp.Header.Get(proofHeader) == c.proof(challenge, host)
}

const proofHeader = "Proof"

func (c contact) proof(challenge, host string) string {
	mac := hmac.New(sha256.New, []byte(c.Secret))
	_, _ = fmt.Fprintf(mac, "%q %q", challenge, host)
	return hex.EncodeToString(mac.Sum(nil))
}
