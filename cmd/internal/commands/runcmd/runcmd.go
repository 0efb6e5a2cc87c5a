// Package runcmd has the commands that give a login to one program: `osc run`, `exec` and `env`.
package runcmd

import (
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// A Group is what these commands need.
type Group struct {
	UI      *ui.UI
	Shell   shellenv.Shell
	Targets *target.Chooser
	Clouds  *connect.Connector
	// ReleaseSignals leaves signals to the command from then on.
	ReleaseSignals func()
}
