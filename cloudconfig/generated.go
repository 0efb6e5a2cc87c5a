package cloudconfig

import (
	"cmp"
	"os"
	"path/filepath"
	"sync"
)

// Generated is osc's own plumbing: the key "osc_generated" at the top of a
// clouds.yaml that osc wrote for other tools. [Load] reads the files that it
// names, in place of that one.
type Generated struct {
	// These three replace OS_CLIENT_CONFIG_FILE, OS_CLIENT_SECURE_FILE and OS_CLIENT_CONFIG_PATH.
	ConfigFile string   `yaml:"config_file,omitempty"`
	SecureFile string   `yaml:"secure_file,omitempty"`
	ConfigPath string   `yaml:"config_path,omitempty"`
	Unnamed    []string `yaml:"unnamed,omitempty"` // see Origin
	NoCache    bool     `yaml:"no_cache,omitempty"`
	// Fronts has the address of each cloud whose login only its front may be
	// able to repeat, and Password is what they take.
	Fronts   map[string]string `yaml:"fronts,omitempty"`
	Password string            `yaml:"password,omitempty"`
}

// generated returns nil for a file that osc did not write.
func (f *file) generated() *Generated {
	var g Generated
	if n := valueOf(f.root, "osc_generated"); n == nil || n.Decode(&g) != nil {
		return nil
	}
	return &g
}

// readBehind reads the user's own files in place of a generated one, which is in folder.
func (c *Config) readBehind(g *Generated, folder string) error {
	c.files, c.opts.ConfigFile, c.origin.ConfigFile = nil, "", ""
	c.origin.NoCache, c.origin.Unnamed = c.origin.NoCache || g.NoCache, g.Unnamed
	c.env[configFileVar] = g.ConfigFile
	c.env[configPathVar] = cmp.Or(c.env[configPathVar], g.ConfigPath)
	if secure := c.env[secureFileVar]; secure == "" || secure == os.DevNull || secure == filepath.Join(folder, "secure-link") {
		c.env[secureFileVar] = g.SecureFile
	}
	return c.readFiles()
}

// Front is osc's own plumbing. Under `osc run` or `exec`, it returns where to
// ask for this cloud's tokens if the cache is off or a secret was withheld.
func (c *Cloud) Front() (address, password string) {
	if c.outerRun == nil {
		return "", ""
	}
	g := c.outerRun()
	return g.Fronts[c.Name], g.Password
}

// headOf returns a function that gives a generated file's head for as long as the file exists.
func headOf(path string) func() *Generated {
	if path == "" {
		return nil
	}
	head := sync.OnceValue(func() *Generated {
		f, _ := readFile(path)
		return cmp.Or(cmp.Or(f, &file{}).generated(), &Generated{})
	})
	return func() *Generated {
		if !exists(path) { // the run has ended
			return &Generated{}
		}
		return head()
	}
}
