package shellenv

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/shell"
)

// A Caller is a shell whose osc function, from `osc init`, evaluates what is written to Code.
type Caller struct {
	Name          string
	Code          io.Writer
	IsInteractive bool
	// Previous is where it was before its last `osc use`, or the zero Place.
	Previous choice.Place
}

// Caller returns nil if osc was not called by that function.
func (s Shell) Caller() *Caller {
	name := s.Env[shell.Caller]
	if !slices.Contains(shell.Names, name) {
		return nil
	}
	code := child.InheritedPipe(3)
	if code == nil {
		return nil
	}
	c := &Caller{Name: name, Code: code, IsInteractive: s.Env[shell.Interactive] != ""}
	_ = json.Unmarshal([]byte(s.Env[shell.Previous]), &c.Previous) // there may be none
	return c
}
