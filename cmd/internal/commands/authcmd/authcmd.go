// Package authcmd has the commands about a login: those of `osc auth` and `osc secret`.
package authcmd

import (
	"github.com/osc/osc/cmd/internal/agentlink"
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
	Agent   *agentlink.Link
}
