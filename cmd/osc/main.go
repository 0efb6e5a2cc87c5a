// Watching for a new CPU limit costs a little at every start, and osc has no use for it.
//go:debug updatemaxprocs=0

// Command osc logs in to OpenStack clouds, and keeps the tokens for every project and tool.
package main

import (
	"os"

	"github.com/osc/osc/cmd/internal/cli"
)

func main() {
	os.Exit(cli.Run(cli.Process{Args: os.Args, Environ: os.Environ(), Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}))
}
