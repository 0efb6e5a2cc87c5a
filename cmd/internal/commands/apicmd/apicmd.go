// Package apicmd has the commands about services: `osc api` and `osc catalog`.
package apicmd

import (
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/ui"
)

// A Group is what these commands need.
type Group struct {
	UI     *ui.UI
	Clouds *connect.Connector
	// ReleaseSignals leaves signals to the command from then on.
	ReleaseSignals func()
}
