package cloudconfig

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/osc/osc/internal/userpath"
)

// A File is a configuration file that was named or found.
type File struct {
	Path string
	// Kind is "clouds", "secure", "clouds-public", or "listed" for one from OS_CLIENT_CONFIG_PATH.
	Kind string
	// Used is false if another file came first, or this one cannot be read.
	Used bool
}

// Files lists the files in use, then the others in the usual places.
func (c *Config) Files() []File {
	var files []File
	add := func(path, kind string, used bool) {
		info, err := os.Stat(path)
		if err == nil && !slices.ContainsFunc(files, func(f File) bool {
			listed, err := os.Stat(f.Path)
			return err == nil && os.SameFile(info, listed)
		}) {
			files = append(files, File{Path: path, Kind: kind, Used: used})
		}
	}
	for _, f := range c.files {
		if f.listed {
			add(f.path, "listed", true)
		} else {
			add(f.path, f.kind, true)
		}
	}
	dirs := searchDirs(runtime.GOOS, c.env)
	public := candidates("clouds-public", dirs...)
	first := slices.IndexFunc(public, exists)
	for i, path := range public {
		add(path, "clouds-public", i == first)
	}
	for _, kind := range []string{"clouds", "secure"} {
		for _, path := range candidates(kind, dirs...) {
			add(path, kind, false)
		}
	}
	return files
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isMissing(path string) bool { return !exists(path) }

func (c *Config) readFiles() error {
	for _, path := range filepath.SplitList(c.env[configPathVar]) {
		if err := c.readListed(c.env.expandHome(path)); err != nil {
			return err
		}
	}
	for _, f := range c.files {
		f.listed, f.unnamed = true, false
	}
	dirs := searchDirs(runtime.GOOS, c.env)
	if err := c.readOne(cmp.Or(c.opts.ConfigFile, c.origin.ConfigFile, c.env[configFileVar]), "clouds", dirs...); err != nil {
		return err
	}
	return c.readOne(cmp.Or(c.opts.SecureFile, c.origin.SecureFile, c.env[secureFileVar]), "secure", dirs...)
}

// readListed reads one element of OS_CLIENT_CONFIG_PATH: a file, or a folder's
// pair. As in any search path, an element need not exist.
func (c *Config) readListed(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil || !info.IsDir() {
		kind := "clouds"
		if strings.HasPrefix(filepath.Base(path), "secure") {
			kind = "secure"
		}
		return c.readOne(path, kind)
	}
	if err := c.readOne("", "clouds", path); err != nil {
		return err
	}
	return c.readOne("", "secure", path)
}

// readOne reads the named file or, if there is none, the first called base in dirs.
func (c *Config) readOne(named, base string, dirs ...string) (err error) {
	var f *file
	if named != "" {
		if f, err = readFile(c.env.expandHome(named)); err == nil {
			f.unnamed = slices.Contains(c.origin.Unnamed, named) && named != c.opts.ConfigFile && named != c.opts.SecureFile
		}
	} else {
		f, err = readFirst(candidates(base, slices.DeleteFunc(slices.Clone(dirs), isMissing)...), c.parsed...)
	}
	if err == nil && f != nil && f.isHeadOnly && (f.unnamed || c.origin.Opaque) { // it is then read as any other
		unnamed := f.unnamed
		if f, err = read(f.path, true); err == nil {
			f.unnamed = unnamed
		}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return &Error{Source: pathErr.Path, Message: pathErr.Err.Error()}
	}
	if f != nil {
		f.kind = base
		c.files = append(c.files, f)
	}
	return err
}

// readFirst passes over files that the user may not read, as openstacksdk does.
func readFirst(paths []string, parsed ...*file) (*file, error) {
	for _, path := range paths {
		// An empty one may be where the shell is about to put osc's output.
		if info, err := os.Stat(path); err != nil || info.Size() == 0 && info.Mode().IsRegular() {
			continue
		}
		if i := slices.IndexFunc(parsed, func(f *file) bool { return f.path == path }); i >= 0 {
			same := *parsed[i] // the caller sets its kind
			return &same, nil
		}
		if f, err := readFile(path); !errors.Is(err, fs.ErrPermission) {
			if f != nil {
				f.unnamed = filepath.Dir(path) == "."
			}
			return f, err
		}
	}
	return nil, nil
}

func candidates(base string, dirs ...string) []string {
	var paths []string
	for _, dir := range dirs {
		for _, suffix := range []string{".yaml", ".yml", ".json"} {
			paths = append(paths, filepath.Join(dir, base+suffix))
		}
	}
	return paths
}

// searchDirs returns openstacksdk's folders in its order: the working
// directory, the user's, then the system's.
func searchDirs(goos string, env environment) []string {
	dirs := []string{"."}
	add := func(root string, under ...string) {
		dir := filepath.Join(root, filepath.Join(under...), "openstack")
		if root != "" && !slices.Contains(dirs, dir) {
			dirs = append(dirs, dir)
		}
	}
	unixHome := cmp.Or(env["SNAP_REAL_HOME"], env.home())
	switch goos {
	case "windows":
		add(env["LOCALAPPDATA"], "OpenStack")
		add(unixHome, ".config")
		add(env["PROGRAMDATA"], "OpenStack")
	case "darwin":
		add(env.home(), "Library", "Application Support")
		add(unixHome, ".config")
		add("/Library/Application Support")
	default:
		add(env["XDG_CONFIG_HOME"])
		add(unixHome, ".config")
		for _, dir := range filepath.SplitList(cmp.Or(env["XDG_CONFIG_DIRS"], "/etc/xdg")) {
			add(dir)
		}
	}
	add("/etc")
	return dirs
}

// Places is osc's own plumbing. It returns every path whose file would be read,
// were it there, but for those in the working directory.
func (c *Config) Places() []string {
	var paths []string
	dirs := searchDirs(runtime.GOOS, c.env)[1:]
	for _, named := range append(filepath.SplitList(c.env[configPathVar]), c.env[configFileVar], c.env[secureFileVar]) {
		if info, err := os.Stat(named); err == nil && info.IsDir() {
			dirs = append(dirs, named)
		} else if named != "" && named != os.DevNull {
			paths = append(paths, named)
		}
	}
	return slices.Concat(paths, candidates("clouds", dirs...), candidates("secure", dirs...), candidates("clouds-public", dirs...))
}

// refuseContent keeps a file's text out of every message, when it stands where its path or a cloud's name belongs.
func (c *Config) refuseContent() error {
	for _, given := range [][2]string{
		{"the clouds file that was named", c.opts.ConfigFile}, {"the secure file that was named", c.opts.SecureFile}, {"the cloud's name", c.opts.Cloud},
		{configFileVar, c.inherited[configFileVar]}, {secureFileVar, c.inherited[secureFileVar]}, {configPathVar, c.inherited[configPathVar]}, {"OS_CLOUD", c.inherited["OS_CLOUD"]},
	} {
		if userpath.IsContent(given[1]) {
			return &Error{Message: given[0] + " holds a file's text, which is not shown since it may have a secret", Hint: "write the text to a file, and set " + configFileVar + " to that file's path"}
		}
	}
	return nil
}
