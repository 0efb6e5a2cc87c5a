package external

import (
	"context"
	"os/exec"
	"strconv"
)

func killWithChildren(cmd *exec.Cmd) {
	cmd.Cancel = func() error {
		return exec.CommandContext(context.Background(), "taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run()
	}
}

// writableByOthers does not read Windows' access lists.
func writableByOthers(string) string { return "" }
