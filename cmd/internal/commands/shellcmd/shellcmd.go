// Package shellcmd has the commands that give a login to a whole shell: `osc init`, `use` and `agent`.
package shellcmd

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
	// Args are those that osc was started with, its own name first.
	Args []string
}
