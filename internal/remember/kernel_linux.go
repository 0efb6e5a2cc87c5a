package remember

import (
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	keyType = "user"
	// Cron's and sudo's sessions do not possess the user's keyring, so the owner
	// needs rights of their own: view, read and search. Nobody else has any.
	permissions = 0x3f0b0000
)

func readKey(name string) []byte {
	id, err := unix.KeyctlSearch(unix.KEY_SPEC_USER_KEYRING, keyType, name, 0)
	if err != nil {
		return nil
	}
	return contentOf(id)
}

func contentOf(id int) []byte {
	buffer := make([]byte, 32<<10) // the most that a key holds
	size, err := unix.KeyctlBuffer(unix.KEYCTL_READ, id, buffer, 0)
	if err != nil {
		return nil
	}
	return buffer[:min(size, len(buffer))]
}

// writeKey prepares the key in this thread's own keyring, so that it is never seen without its time limit.
func writeKey(name string, data []byte, life time.Duration) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	id, err := unix.AddKey(keyType, name, data, unix.KEY_SPEC_THREAD_KEYRING)
	if err == nil {
		defer func() { _ = keyctl(unix.KEYCTL_UNLINK, id, unix.KEY_SPEC_THREAD_KEYRING) }() // or else it goes with the thread
		seconds := max(1, int(life.Round(time.Second).Seconds()))                           // zero would mean for ever
		err = errors.Join(keyctl(unix.KEYCTL_SET_TIMEOUT, id, seconds), unix.KeyctlSetperm(id, permissions))
	}
	if err == nil {
		err = keyctl(unix.KEYCTL_LINK, id, unix.KEY_SPEC_USER_KEYRING)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return nil
}

func removeKeys(prefix string) (failure error) {
	for entry := range slices.Chunk(contentOf(unix.KEY_SPEC_USER_KEYRING), 4) {
		id := int(binary.NativeEndian.Uint32(entry))
		description, _ := unix.KeyctlString(unix.KEYCTL_DESCRIBE, id) // TYPE;UID;GID;PERMISSIONS;NAME
		if !strings.Contains(description, ";"+prefix) {
			continue
		}
		if err := keyctl(unix.KEYCTL_UNLINK, id, unix.KEY_SPEC_USER_KEYRING); err != nil && !errors.Is(err, unix.ENOENT) {
			failure = fmt.Errorf("a remembered secret could not be forgotten: %w", err)
		}
	}
	return failure
}

func keyctl(operation, id, argument int) error {
	_, err := unix.KeyctlInt(operation, id, argument, 0, 0)
	return err
}
