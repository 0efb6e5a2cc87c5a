package toolenv

import (
	"path/filepath"
	"sync"
	"testing"
)

func TestRunsCanWriteTheHookAtOnce(t *testing.T) {
	for range 100 {
		path := filepath.Join(t.TempDir(), "sitecustomize.py")
		var runs sync.WaitGroup
		for range 8 {
			runs.Go(func() {
				if err := writeHook(path); err != nil {
					t.Error(err)
				}
			})
		}
		runs.Wait()
	}
}
