// Package configcmd has the commands about the set-up: `osc config`, `osc plugin` and `osc doctor`.
package configcmd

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
