// Package cloudconfig resolves clouds.yaml, secure.yaml, vendor profiles and
// OS_* variables into one [Cloud], and remembers where each value came from.
package cloudconfig

import (
	"cmp"
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// Options says where configuration is read from. The zero value reads the
// usual files and the process's environment.
type Options struct {
	// ConfigFile and SecureFile replace the search for clouds.yaml and
	// secure.yaml. A named file must exist.
	ConfigFile, SecureFile string
	// Environ is used in place of [os.Environ] unless it is nil.
	Environ []string
	// Cloud is the name that will be asked for, if that is known. After `osc exec`
	// or `env`, their own cloud is read from the files that it came from.
	Cloud string
}

// A Config holds the files and variables that clouds are resolved from. Each
// cloud is checked only when asked for, so a broken one affects no other.
type Config struct {
	opts Options
	// env is inherited, with any hand-off undone. origin is the part of that hand-off which still applies.
	inherited, env environment
	origin         Origin
	// outsideWorkDir keeps a clouds-public.yaml there from being read.
	outsideWorkDir bool
	// parsed are files that need not be read again.
	parsed []*file
	// outerRun reads the head of a hand-off's file once. It is nil if there is none.
	outerRun func() *Generated
	// public and folders keep what is read on demand, since a hand-off resolves every cloud.
	public struct {
		sync.Once
		publicFile
	}
	folders sync.Map
	pinned  place
	files   []*file // in merging order
}

// A Selection chooses one cloud of a [Config]. The zero value chooses OS_CLOUD,
// else the cloud that OS_* variables form, else the files' only cloud.
type Selection struct {
	// Name is the cloud to resolve. CLOUD/PROJECT asks for another project, unless a cloud has that name.
	Name string
	// FromEnv forms the cloud from variables alone, and calls it Name.
	FromEnv bool
	// Overrides win over every other source. Scope keys among them replace the
	// configured scope whole, except that a project name keeps its domain.
	Overrides []Setting
	// Profiles keeps profiles fetched by URL. If it is nil or the cache is off,
	// they are fetched each time.
	Profiles ProfileStore
	// RefreshProfile fetches a kept profile again; Offline never fetches one.
	RefreshProfile, Offline bool
}

// Load reads the configuration files. Under `osc run`, `exec` or `env` it sees
// through what they handed off, to the user's own files and variables.
func Load(opts Options) (*Config, error) {
	if opts.Environ == nil {
		opts.Environ = os.Environ()
	}
	c := &Config{opts: opts, inherited: newEnvironment(opts.Environ)}
	if err := c.refuseContent(); err != nil {
		return nil, err
	}
	c.env, c.origin = seeThrough(c.inherited, opts)
	err := c.readFiles()
	for _, f := range c.files {
		if g := f.generated(); g != nil && !f.unnamed && !c.origin.Opaque { // anyone can leave a file in a working directory
			c.env, c.pinned = maps.Clone(c.env), f.pinnedPlace()
			err = c.readBehind(g, filepath.Dir(f.path))
			break
		}
	}
	if err != nil {
		return nil, err
	}
	c.outerRun = headOf(c.origin.Generated)
	return c, nil
}

func (c *Config) has(name string) bool {
	return slices.ContainsFunc(c.files, func(f *file) bool {
		_, has := f.cloudAt[name]
		return has
	})
}

// Names returns the sorted names of the clouds in the files.
func (c *Config) Names() []string {
	names := map[string]bool{}
	for _, f := range c.files {
		for _, cloud := range f.clouds {
			names[cloud.key] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// Selected returns the name of the cloud that sel or the environment chooses,
// or "" if neither does, and whether that cloud is formed from variables.
func (c *Config) Selected(sel Selection) (name string, fromEnv bool) {
	return c.selected(c.splitProject(c.resume(sel)))
}

func (c *Config) selected(sel Selection) (name string, fromEnv bool) {
	envName := cmp.Or(c.env["OS_CLOUD_NAME"], "envvars")
	if sel.FromEnv {
		return cmp.Or(sel.Name, envName), true
	}
	name = cmp.Or(sel.Name, c.env["OS_CLOUD"])
	if c.env.formsCloud() && (name == "" || name == envName && !c.has(name)) {
		return envName, true
	}
	return name, false
}

// Cloud resolves the selected cloud. It uses the network only for a profile
// that is named by URL and not yet kept.
func (c *Config) Cloud(ctx context.Context, sel Selection) (*Cloud, error) {
	asked := c.resume(sel)
	sel = c.splitProject(asked)
	name, fromEnv := c.selected(sel)
	if name == "" {
		names := c.Names()
		if len(names) == 0 {
			return nil, c.notFound("")
		}
		if len(names) > 1 {
			return nil, &ChoiceError{What: "cloud", Choices: names}
		}
		name = names[0]
	}
	overrides, vars := newLayer(sel.Overrides...), c.env.layer()
	own, err := c.ownLayer(name, fromEnv, vars)
	if err != nil {
		return nil, err
	}
	_, decidesItself := sel.Profiles.(interface{ HonoursCachePolicy() }) // as the store of osc's own front does
	if !decidesItself && (isUncached(overrides) || isUncached(own) || isUncached(vars)) {
		sel.Profiles = nil
	}
	merged, err := c.profileLayer(ctx, own, sel)
	if err != nil {
		return nil, err
	}
	merged.merge(own)
	cloud := &Cloud{Name: name, FromEnv: fromEnv, Regions: merged.regionNames(), outerRun: c.outerRun}
	if err := merged.chooseRegion(overrides, vars); err != nil {
		return nil, err
	}
	if !fromEnv {
		cloud.Ignored = merged.fillFrom(vars, overrides)
		cloud.Warnings = c.warningsOf(cloud, asked)
	}
	merged.settleDomains()
	if merged.hasAny("service_provider") {
		if err := cloud.splitOffLocal(merged, overrides, c.env); err != nil {
			return nil, err
		}
	}
	if err := merged.override(overrides); err != nil {
		return nil, err
	}
	if err := cloud.interpret(merged, c.env); err != nil {
		return nil, err
	}
	if err := c.checkWorkDirFile(ctx, cloud, sel); err != nil {
		return nil, err
	}
	return cloud, nil
}

func isUncached(l *layer) bool {
	policy, _ := l.cachePolicy() // a bad value is reported with the rest
	return policy.Disabled
}

// CachePolicy returns the cache settings at the top of the files, which a cloud's own override.
func (c *Config) CachePolicy() (CachePolicy, error) {
	l, err := c.cacheLayer()
	if err != nil {
		return CachePolicy{}, err
	}
	policy, err := l.cachePolicy()
	policy.Disabled = policy.Disabled || c.origin.NoCache
	return policy, err
}

func (c *Config) cacheLayer() (*layer, error) {
	l := newLayer()
	for _, f := range c.files {
		if err := cmp.Or(l.addCache(f, f.cache, false), l.addOwn(f, valueOf(f.root, "osc"))); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// ownLayer returns what the user wrote for one cloud, over the files' cache settings.
func (c *Config) ownLayer(name string, fromEnv bool, vars *layer) (*layer, error) {
	own, err := c.cacheLayer()
	if err != nil {
		return nil, err
	}
	if fromEnv {
		own.merge(vars)
		return own, nil
	}
	found := false
	for _, f := range c.files {
		l, err := f.cloudLayer(name)
		if err != nil {
			return nil, err
		}
		if l != nil {
			own.merge(l)
			found = true
		} else if miss := f.nearMiss(); miss != nil {
			own.warnings = append(own.warnings, miss)
		}
	}
	if !found {
		return nil, c.notFound(name)
	}
	return own, nil
}
