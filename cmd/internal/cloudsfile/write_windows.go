package cloudsfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// lock waits for other additions. A lock on the file itself would keep osc from reading it.
func lock(ctx context.Context, _ string) (unlock func(), err error) {
	held := flock.New(filepath.Join(os.TempDir(), "osc-config-add.lock"))
	_, err = held.TryLockContext(ctx, 5*time.Millisecond)
	return func() { _ = held.Close() }, err
}

// makeAlike always fails, so that the file is written in place and keeps its access list.
func makeAlike(*os.File, string) error { return errors.ErrUnsupported }

func giveToFoldersOwner(string) {}
