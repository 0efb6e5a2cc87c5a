package shellenv

import (
	"maps"
	"path/filepath"
	"strings"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/internal/userpath"
)

// fileOrigin describes the user's files, behind any hand-off, and no setting.
func fileOrigin(config *cloudconfig.Config) *cloudconfig.Origin {
	return config.Origin(cloudconfig.Selection{}, func(string) bool { return false })
}

// CloudsFile returns the clouds.yaml that is in use, or "".
func CloudsFile(config *cloudconfig.Config) string { return fileOrigin(config).ConfigFile }

// NamedFiles returns the variables that would name the files which the user has named, behind any hand-off.
func NamedFiles(config *cloudconfig.Config) environ.Vars { return FilesIn(fileOrigin(config).Vars) }

// FilesIn returns those of the variables that name files, with paths that hold anywhere.
func FilesIn(vars environ.Vars) environ.Vars {
	named := environ.Vars{}
	for _, name := range []string{environ.ConfigFile, environ.SecureFile, environ.ConfigPath} {
		paths := filepath.SplitList(vars[name])
		for i, path := range paths {
			paths[i] = environ.Absolute(userpath.Expand(path))
		}
		named.Set(name, strings.Join(paths, string(filepath.ListSeparator)))
	}
	return named
}

// WithoutLogin returns the environment with the user's files, and nothing that says who logs in.
func (s Shell) WithoutLogin(config *cloudconfig.Config) environ.Vars {
	vars := environ.Parse(cloudconfig.WithoutVariables(s.Env.Environ()))
	delete(vars, environ.Origin)
	maps.Copy(vars, NamedFiles(config))
	return vars
}
