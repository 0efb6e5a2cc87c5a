package handoff

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/output"
)

const profileLimit = 5 * time.Second

// Options says what is handed off, and to which command.
type Options struct {
	Source
	// Command is the osc command that hands off, such as "osc run"; Argv is what it runs.
	Command string
	Argv    []string
	// Selected has the selected cloud's Session, Scope and Token. It is nil if there is none.
	Selected *front.Cloud
	// Confined serves only that cloud, in only that scope.
	Confined bool
	// ByName gives a confined command names instead of ids.
	ByName bool
	// NoCache and HasHelper are true under --no-cache and --auth-helper-cmd.
	NoCache, HasHelper bool

	// Open starts a session for another cloud.
	Open func(*cloudconfig.Cloud) (*auth.Session, error)
	// LoginCommand returns what a person runs to log in to a cloud.
	LoginCommand func(*cloudconfig.Cloud) string
	// Report gets the failures of the tools' logins. Trace may be nil.
	Report        func(error)
	Notify, Trace func(message string)
}

// A Handoff is a front, with the clouds.yaml and the variables that lead tools to it.
type Handoff struct {
	Options
	// Environ is the command's whole environment.
	Environ Vars

	tool   tool
	front  *front.Front
	served []*front.Cloud
	file   generatedFile
	folder folder
	path   string
}

// Start opens the front, and writes the file.
func Start(ctx context.Context, opts Options) (*Handoff, error) {
	h := &Handoff{Options: opts, tool: toolOf(opts.Argv)}
	byID := h.Confined && !h.ByName && !h.tool.needsNames
	var err error
	if h.front, err = front.Start(ctx, front.Options{Command: h.Command, Confined: h.Confined, AnyUser: byID, Report: h.Report}); err != nil {
		return nil, err
	}
	h.folder = temporaryFolder(h.Inherited)
	origin := h.origin()
	h.file = generatedFile{Clouds: map[string]*entry{}, Others: topLevel(h.Config), Generated: cloudconfig.Generated{
		ConfigFile: origin.ConfigFile, SecureFile: origin.SecureFile, ConfigPath: origin.Vars["OS_CLIENT_CONFIG_PATH"],
		Unnamed: origin.Unnamed, NoCache: origin.NoCache, Fronts: map[string]string{},
	}}
	ours := Vars{"OSC_SESSION": "any"}
	if h.Selected != nil {
		maps.Copy(ours, h.addSelected(ctx, byID))
	}
	if !h.Confined {
		h.addClouds(ctx)
	}
	h.front.Serve(h.served, h.Selected)
	if err := h.write(); err != nil {
		h.Close()
		return nil, err
	}
	if origin.Generated = ""; len(h.file.Generated.Fronts) > 0 {
		origin.Generated = h.path
	}
	// With an empty secure.yaml, Python lays nothing over our entries.
	ours["OS_CLIENT_CONFIG_FILE"], ours["OS_CLIENT_SECURE_FILE"] = h.path, os.DevNull
	ours.keepLoopbackDirect(h.Inherited)
	for _, name := range []string{"OS_KEY", "OS_CERT"} {
		if cloudconfig.IsKeyText(h.Inherited[name]) && ours[name] != "" {
			origin.Vars[name] = ours[name] // the file that now holds it
		}
	}
	origin.AddTo(ours)
	h.setEnviron(ours)
	return h, nil
}

// Close stops the front, and removes the file.
func (h *Handoff) Close() {
	h.front.Close()
	h.folder.remove()
}

func (h *Handoff) origin() *cloudconfig.Origin {
	selected := cmp.Or(h.Selected, &front.Cloud{})
	o := h.Origin(selected.Session, selected.Token)
	o.EveryCloud, o.NoCache = !h.Confined, o.NoCache || h.NoCache
	return o
}

func (h *Handoff) write() (err error) {
	var data bytes.Buffer
	if err = output.WriteYAML(&data, h.file); err == nil {
		h.path, err = h.folder.write("clouds.yaml", data.Bytes())
	}
	switch {
	case err == nil:
		return nil
	case h.Selected == nil:
		return &auth.Error{Message: fmt.Sprintf("cannot write a clouds.yaml for the command: %v", err), Hint: "set TMPDIR to a folder that you can write"}
	}
	h.warnf("the command gets only variables, since a clouds.yaml cannot be written for it: %v", err)
	h.path = os.DevNull
	return nil
}

func (h *Handoff) setEnviron(ours Vars) {
	h.Environ = maps.Clone(h.Inherited)
	for _, name := range append(h.Leftovers(ours), "OS_CLIENT_CONFIG_PATH") {
		// With no cloud selected, these mean to a tool what they would without osc.
		isChoice := slices.Contains([]string{"OS_REGION_NAME", "OS_INTERFACE", "OS_ENDPOINT_TYPE", "OS_CACERT", "OS_INSECURE"}, name)
		if h.Selected != nil || !isChoice || slices.Contains(h.Config.HandedOff(), name) {
			delete(h.Environ, name)
		}
	}
	maps.Copy(h.Environ, ours)
}

func (h *Handoff) tracef(format string, args ...any) {
	if h.Trace != nil {
		h.Trace(fmt.Sprintf(format, args...))
	}
}

func (h *Handoff) warnf(format string, args ...any) {
	h.Notify("warning: " + fmt.Sprintf(format, args...))
}
