// Package appcredcmd has the commands of `osc appcred`.
package appcredcmd

import (
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// A Group is what these commands need.
type Group struct {
	UI      *ui.UI
	Targets *target.Chooser
	Clouds  *connect.Connector
}
