// Package toolenv sets up what other tools need. It resolves the user's clouds, has package
// handoff work out their hand-off, writes its files, and serves its routes at a front.
package toolenv

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/atomicfile"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
)

// FileName is that of a generated file.
const FileName = "clouds.yaml"

// Options says how clouds are resolved and served.
type Options struct {
	Front    front.Options
	Keys     keys.Table
	Profiles cloudconfig.ProfileStore
	// NoCache and HasHelper are true under --no-cache and --auth-helper-cmd.
	NoCache, HasHelper bool
	// IsLazy is true if nothing may be sent anywhere until a tool asks.
	IsLazy bool
	// Trace may be nil.
	Notify, Trace func(message string)
}

// A Server is a front, with the folder that its files are in.
type Server struct {
	Options
	front *front.Front
	dir   string
	// republish is called when a profile has been fetched.
	republish func()
	ctx       context.Context
	stop      context.CancelFunc

	// fetched has the profiles that have come, and fetching those that were asked for. Both are by address.
	fetched, fetching sync.Map
	// lateRoutes lead to the clouds of lateConfig that lacked a profile, for the tools that have read those entries.
	lateRoutes []front.Route
	lateConfig *cloudconfig.Config
}

// Start opens a front, which serves nothing until Serve is called.
func Start(ctx context.Context, opts Options, dir string, republish func()) (*Server, error) {
	f, err := front.Start(ctx, opts.Front)
	if err != nil {
		return nil, err
	}
	s := &Server{Options: opts, front: f, dir: dir, republish: republish}
	s.ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	return s, nil
}

// Close stops the front.
func (s *Server) Close() {
	s.stop()
	s.front.Close()
}

// Forgive lets the front send an identity's secrets again.
func (s *Server) Forgive(ctx context.Context, identity cache.Key) { s.front.Forgive(ctx, identity) }

// Make works out a hand-off, for this server's front and folder.
func (s *Server) Make(config *cloudconfig.Config, in handoff.Input) handoff.Output {
	in.Front, in.Dir, in.Keys, in.TopLevel = s.front.Address, s.dir, s.Keys, config.Written()
	out := handoff.Make(in)
	for _, note := range out.Notes {
		s.tracef("%s", note)
	}
	for _, warning := range out.Warnings {
		s.Notify("warning: " + warning)
	}
	return out
}

// Serve replaces the front's routes. It is for one goroutine at a time.
func (s *Server) Serve(config *cloudconfig.Config, routes []front.Route) {
	if s.lateConfig != config {
		s.lateConfig = config
		s.lateRoutes = slices.DeleteFunc(slices.Clone(routes), func(r front.Route) bool { return r.Complete == nil })
	}
	s.front.Serve(slices.Concat(s.lateRoutes, routes))
}

// Write replaces a generated file, and writes the TLS files that it names. It is read-only,
// so that a script which means to write its own clouds.yaml there fails.
func Write(path string, out handoff.Output) error {
	for path, text := range out.PEMs {
		if err := atomicfile.Write(path, []byte(text)); err != nil {
			return err
		}
	}
	data, err := out.File.Bytes()
	if err != nil {
		return err
	}
	return atomicfile.WriteReadOnly(path, data)
}

func (s *Server) tracef(format string, args ...any) {
	if s.Trace != nil {
		s.Trace(fmt.Sprintf(format, args...))
	}
}
