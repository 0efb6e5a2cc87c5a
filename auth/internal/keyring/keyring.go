// Package keyring reaches the system keyring under a time limit.
package keyring

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/zalando/go-keyring"
)

const (
	service = "osc"
	// A locked Secret Service can block without end. A change is asked for by a
	// person, who gets longer to unlock it.
	readLimit   = 5 * time.Second
	changeLimit = 15 * time.Second
)

var (
	// ErrAbsent means that this machine has no keyring, or that it is turned off.
	ErrAbsent = errors.New("no keyring is available")
	// ErrNotFound means that the keyring works, and has no such entry.
	ErrNotFound = keyring.ErrNotFound
)

// Get returns the secret stored under account.
func Get(ctx context.Context, account string) (string, error) {
	return limited(ctx, readLimit, func() (string, error) {
		if isKnownAbsent(account) {
			return "", ErrNotFound
		}
		return keyring.Get(service, account)
	})
}

// Set stores a secret under account.
func Set(ctx context.Context, account, secret string) error {
	_, err := limited(ctx, changeLimit, func() (string, error) { return "", keyring.Set(service, account, secret) })
	return err
}

// Delete removes the secret stored under account.
func Delete(ctx context.Context, account string) error {
	_, err := limited(ctx, changeLimit, func() (string, error) { return "", keyring.Delete(service, account) })
	return err
}

func limited(ctx context.Context, limit time.Duration, call func() (string, error)) (string, error) {
	if os.Getenv("OSC_KEYRING") == "off" || !reachable() {
		return "", ErrAbsent
	}
	type result struct {
		value string
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := call()
		done <- result{value, err}
	}()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case <-time.After(limit):
		return "", fmt.Errorf("the keyring did not answer in %s; is it locked?", limit)
	case r := <-done:
		return r.value, classify(r.err)
	}
}

// reachable looks for a session bus first, because the library would start one.
func reachable() bool {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return true
	}
	if address := os.Getenv("DBUS_SESSION_BUS_ADDRESS"); address != "" {
		return address != "autolaunch:" && address != "disabled:"
	}
	_, err := os.Stat("/run/user/" + strconv.Itoa(os.Getuid()) + "/bus")
	return err == nil
}

func classify(err error) error {
	switch {
	case err == nil, errors.Is(err, ErrNotFound):
		return err
	case errors.Is(err, keyring.ErrUnsupportedPlatform),
		strings.HasPrefix(err.Error(), "dial "),
		strings.Contains(err.Error(), "org.freedesktop.secrets was not provided"):
		return ErrAbsent
	}
	return fmt.Errorf("the keyring is locked or failing: %w", err)
}
