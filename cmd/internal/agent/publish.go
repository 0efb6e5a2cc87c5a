package agent

import (
	"errors"
	"maps"
	"os"
	"slices"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// publish serves the clouds and the choices. It works out only what is new, and writes only the files that are not as it left them.
func (s *server) publish() error {
	main := s.dir.CloudsFile()
	if s.outputs == nil {
		s.outputs, s.written = map[string]handoff.Output{main: s.mainOutput()}, map[string]os.FileInfo{}
	}
	s.dir.dropOldChoices()
	outputs := map[string]handoff.Output{main: s.outputs[main]}
	for _, c := range s.dir.choices() {
		path := s.dir.ChoiceFile(c)
		if out, isKnown := s.outputs[path]; isKnown {
			outputs[path] = out
		} else {
			outputs[path] = s.outputFor(c, outputs[main])
		}
	}
	s.outputs = outputs
	maps.DeleteFunc(s.written, func(path string, _ os.FileInfo) bool { _, isKept := outputs[path]; return !isKept })
	if len(s.written) < len(outputs) {
		var routes []front.Route
		for _, out := range outputs {
			routes = append(routes, out.Routes...)
		}
		s.tools.Serve(s.config, routes)
	}
	var failures []error
	for path, out := range outputs {
		failures = append(failures, s.restore(path, out))
	}
	return errors.Join(failures...)
}

// restore writes a file, unless it is as it was last written.
func (s *server) restore(path string, out handoff.Output) error {
	if left := s.written[path]; left != nil {
		now, err := os.Lstat(path)
		if err == nil && os.SameFile(now, left) && now.Size() == left.Size() && now.ModTime().Equal(left.ModTime()) {
			return nil
		}
		s.tools.Notify(path + " was changed by another program, and is put back")
	}
	s.watcher.notice(path)
	err := toolenv.Write(path, out)
	if delete(s.written, path); err == nil {
		s.written[path], _ = os.Lstat(path)
	}
	return err
}

// mainOutput has no clouds if the user's files have never been readable.
func (s *server) mainOutput() handoff.Output {
	if s.config == nil {
		s.dir.linkSecureFile(nil, nil)
		return handoff.Output{File: handoff.File{Generated: s.behind()}}
	}
	clouds := s.tools.Clouds(s.config)
	s.status.Clouds, s.status.Reads, s.loginFiles = []string{}, FilesRead(s.config), nil
	for _, c := range clouds {
		if c.Unserved != nil {
			continue
		}
		s.status.Clouds = append(s.status.Clouds, c.Name)
		for _, cloud := range append([]*cloudconfig.Cloud{c.Config}, c.OtherRegions...) {
			s.loginFiles = append(s.loginFiles, front.FilesOf(cloud)...)
		}
	}
	slices.Sort(s.loginFiles)
	s.loginFiles = slices.Compact(s.loginFiles)
	s.watcher.follow(s.loginFiles)
	s.dir.linkSecureFile(s.config, clouds)
	out := s.tools.Make(s.config, handoff.Input{Mode: handoff.ForAnyTool, Clouds: clouds, Behind: s.behind()})
	out.File.Folders = s.status.Folders
	return out
}

func (s *server) outputFor(c choice.Choice, main handoff.Output) handoff.Output {
	out := handoff.Output{File: handoff.File{Generated: s.behind()}}
	if s.config != nil {
		out = s.tools.Make(s.config, handoff.Input{Mode: handoff.ForAnyTool, Clouds: s.tools.Chosen(s.config, c), Behind: s.behind()})
	}
	keepsCloudsName := c.Name == c.Cloud
	for name, entry := range main.File.Clouds {
		if name != c.Name || !keepsCloudsName { // another cloud wins over a choice of its name
			out.File.Clouds[name] = entry
		}
	}
	out.File.Choice = &c
	return out
}

// FilesRead returns those that a configuration's clouds come from.
func FilesRead(config *cloudconfig.Config) []string {
	paths := []string{}
	for _, f := range config.Files() {
		if f.Used && f.Path != os.DevNull {
			paths = append(paths, environ.Absolute(f.Path))
		}
	}
	return paths
}
