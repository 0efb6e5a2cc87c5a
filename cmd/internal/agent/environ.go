package agent

import (
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
)

// Sources says where an agent looks for the user's files.
type Sources struct {
	// Named are the variables that name files, if any do.
	Named environ.Vars `json:"named_files,omitempty"`
	// Folders are the user's own, and those of the others that exist. Older agents do not give them.
	Folders []string `json:"folders,omitempty"`
}

// SourcesOf returns those of an environment. It parses no file, so it works while one is broken.
func SourcesOf(env, named environ.Vars) Sources {
	s := Sources{Named: named}
	var folders []string
	for _, path := range places(env, nil) {
		folders = append(folders, environ.Absolute(filepath.Dir(path)))
	}
	for _, folder := range slices.Compact(folders) {
		if slices.Contains(s.Folders, folder) {
			break
		}
		if _, err := os.Stat(folder); err == nil || s.Folders == nil {
			s.Folders = append(s.Folders, folder)
		}
	}
	return s
}

// Same reports whether both lead to the same files.
func (s Sources) Same(other Sources) bool {
	return maps.Equal(s.Named, other.Named) && (s.Folders == nil || slices.Equal(s.Folders, other.Folders))
}

// places returns every path whose file would be read, were it there.
func places(env, named environ.Vars) []string {
	bare := environ.Vars{}
	for _, name := range []string{"HOME", "SNAP_REAL_HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "USERPROFILE", "LOCALAPPDATA", "PROGRAMDATA"} {
		bare.Set(name, env[name])
	}
	config, err := cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: bare.Environ()})
	if err != nil {
		return nil
	}
	paths := config.Places()
	for _, list := range named {
		paths = append(paths, filepath.SplitList(list)...)
	}
	return paths
}

// jobSecret would let an agent log a later job in as the one that started it.
const jobSecret = "ACTIONS_ID_TOKEN_REQUEST_TOKEN"

// The variables that an agent needs. The first hold paths.
const (
	pathVariables  = "HOME SNAP_REAL_HOME XDG_CONFIG_HOME XDG_CONFIG_DIRS XDG_RUNTIME_DIR PATH OSC_PLUGIN_PATH SSL_CERT_FILE SSL_CERT_DIR REQUESTS_CA_BUNDLE CURL_CA_BUNDLE KRB5_CONFIG"
	otherVariables = "OSC_KEYRING DBUS_SESSION_BUS_ADDRESS KRB5CCNAME TZ HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY http_proxy https_proxy all_proxy no_proxy"
)

// Environ returns what an agent keeps of an environment. If it may run a program of the user's, such as a
// helper, it keeps all but the login, since that program may need anything.
func Environ(env, named environ.Vars, runsUsersPrograms bool) environ.Vars {
	kept := environ.Vars{}
	if runsUsersPrograms || runtime.GOOS == "windows" { // where even sockets need variables
		kept = environ.Parse(cloudconfig.WithoutVariables(env.Environ()))
		for _, name := range []string{environ.Origin, environ.Session, environ.SessionFor, environ.Choice, environ.Init, "PWD", "OLDPWD", "TMPDIR", jobSecret} {
			delete(kept, name)
		}
	}
	for name := range strings.FieldsSeq(otherVariables) {
		kept.Set(name, env[name])
	}
	for name := range strings.FieldsSeq(pathVariables) {
		kept.Set(name, environ.AbsoluteList(env[name]))
	}
	maps.Copy(kept, named)
	return kept
}

// Pointers returns the variables that lead tools to a generated file.
func Pointers(file, secureFile string, inherited environ.Vars) environ.Vars {
	v := environ.Vars{environ.ConfigFile: file, environ.SecureFile: secureFile}
	if inherited["http_proxy"]+inherited["HTTP_PROXY"]+inherited["all_proxy"]+inherited["ALL_PROXY"] != "" {
		v.KeepLoopbackDirect(inherited)
	}
	return v
}
