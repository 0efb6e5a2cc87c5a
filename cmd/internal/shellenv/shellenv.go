// Package shellenv says what the calling shell points at, and what its user's own environment was.
// It needs no configuration, so it works while a file is broken.
package shellenv

import (
	"context"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"

	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// A Shell is the environment that osc was started in.
type Shell struct{ Env environ.Vars }

// ReliesOnAgent reports whether its tools are pointed at the agent.
func (s Shell) ReliesOnAgent() bool { return agent.IsGenerated(s.Env[environ.ConfigFile]) }

// NamedAtInit returns the variables that named the user's files before `osc init` replaced them.
func (s Shell) NamedAtInit() (named environ.Vars, ok bool) {
	if !s.ReliesOnAgent() {
		return nil, false
	}
	return s.RecordOfInit()
}

// RecordOfInit is like NamedAtInit, even while the shell has stepped aside for another file.
func (s Shell) RecordOfInit() (named environ.Vars, ok bool) {
	ok = json.Unmarshal([]byte(s.Env[environ.Init]), &named) == nil
	return named, ok
}

// LacksAgentsFile reports whether it points at a file that is gone, as after the cache is deleted.
func (s Shell) LacksAgentsFile() bool {
	if !s.ReliesOnAgent() {
		return false
	}
	_, err := os.Stat(s.Env[environ.ConfigFile])
	return err != nil
}

// WithOwnFiles returns it with the user's files in place of the agent's.
func (s Shell) WithOwnFiles(named environ.Vars) Shell {
	env := maps.Clone(s.Env)
	delete(env, environ.ConfigFile)
	delete(env, environ.SecureFile)
	maps.Copy(env, named)
	return Shell{env}
}

// Choice returns what `osc use` chose, if the shell still points at its file.
func (s Shell) Choice() (c choice.Choice, ok bool) {
	if s.Env[environ.Choice] == "" || json.Unmarshal([]byte(s.Env[environ.Choice]), &c) != nil {
		return c, false
	}
	file := s.Env[environ.ConfigFile]
	return c, agent.Dir(filepath.Dir(file)).ChoiceFile(c) == file
}

// CloudIsChosen reports whether it was `osc use` that set OS_CLOUD, and not the user.
func (s Shell) CloudIsChosen() bool {
	var c choice.Choice
	return json.Unmarshal([]byte(s.Env[environ.Choice]), &c) == nil && c.Name == s.Env[environ.Cloud]
}

// IsUnderRun reports whether it has the variables of `osc run`, `exec` or a shim.
func (s Shell) IsUnderRun() bool {
	return s.Env[environ.Origin] != "" && s.Env[environ.Session]+s.Env[environ.SessionFor] != "" && !s.ReliesOnAgent()
}

// RunHasEnded reports whether those variables have outlasted their run.
func (s Shell) RunHasEnded(ctx context.Context) bool {
	file := s.Env[environ.ConfigFile]
	return s.IsUnderRun() && filepath.Base(file) == toolenv.FileName && toolenv.HasEnded(ctx, file)
}

// Place returns where OS_CLOUD leads. It is the zero Place if that is not set.
func (s Shell) Place() choice.Place {
	if c, ok := s.Choice(); ok && c.Name == s.Env[environ.Cloud] {
		return c.Place
	}
	return choice.Place{Cloud: s.Env[environ.Cloud]}
}

// WithoutChoice returns it with the agent's main file, in which every name has its usual meaning.
func (s Shell) WithoutChoice() Shell {
	if !s.ReliesOnAgent() {
		return s
	}
	env := maps.Clone(s.Env)
	env[environ.ConfigFile] = agent.Dir(filepath.Dir(env[environ.ConfigFile])).CloudsFile()
	return Shell{env}
}

// Format returns the one to print variables in, given the value of -o.
func (Shell) Format(asked output.Format) string {
	if asked == output.JSON {
		return "json"
	}
	return environ.CallersShell()
}
