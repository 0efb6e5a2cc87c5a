package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
)

// loadConfig reads the files, and settles which cloud the flags and variables select.
func (a *app) loadConfig() (err error) {
	if a.config != nil {
		return nil
	}
	f := &a.flags
	if f.fromEnv && f.cloud != "" {
		return usageError{message: "--os-cloud and --cloud-config-from-env choose different clouds"}
	}
	opts := cloudconfig.Options{ConfigFile: f.configFile, SecureFile: f.secureFile, Cloud: f.cloud, Environ: a.Environ}
	a.selection = cloudconfig.Selection{Name: f.cloud, FromEnv: f.fromEnv, Overrides: f.overrides(), Profiles: &cache.Store{}, RefreshProfile: f.renew}
	if a.lacksAgentsFile() {
		named, ok := a.namedAtInit()
		if !ok {
			return usageError{"this shell names the agent's file, which is gone", fmt.Sprintf("`%s agent start` makes it again", a.name)}
		}
		opts.Environ = a.withOwnFiles(named).Environ()
	}
	if f.cloudName != "" {
		opts.Environ = append(slices.Clip(opts.Environ), "OS_CLOUD_NAME="+f.cloudName)
	}
	if a.config, err = cloudconfig.Load(opts); err == nil {
		a.applyDefault()
	}
	return err
}

// goOffline keeps a profile from being fetched.
func (a *app) goOffline() error {
	err := a.loadConfig()
	a.selection.Offline = true
	return err
}

// cloud resolves the selected cloud, and offers a list if there are several and none is.
func (a *app) cloud(ctx context.Context) (*cloudconfig.Cloud, error) {
	if err := a.loadConfig(); err != nil || a.staleDefault != nil {
		return nil, cmp.Or(err, a.staleDefault)
	}
	cloud, err := a.config.Cloud(ctx, a.selection)
	open, ok := errors.AsType[*cloudconfig.ChoiceError](err)
	if !ok || open.What != "cloud" || open.Given != "" || len(open.Choices) == 0 || !a.terminal.CanPrompt() {
		return cloud, err
	}
	if a.selection.Name, err = a.pickCloud(ctx, open.Choices); err != nil {
		return nil, err
	}
	if !a.flags.pick {
		a.suggestDefault(a.selection.Name)
	}
	return a.config.Cloud(ctx, a.selection)
}

// offlineCloud resolves one of the listed clouds with no flag, prompt or network.
func (a *app) offlineCloud(ctx context.Context, name string) (*cloudconfig.Cloud, error) {
	return a.config.Cloud(ctx, cloudconfig.Selection{Name: name, Profiles: a.selection.Profiles, Offline: true})
}

func (a *app) warn(warnings []*cloudconfig.Error) {
	for _, warning := range warnings {
		a.notifyf("warning: %v; %s", warning, warning.Hint)
	}
}

// typos finds the keys that are probably meant as one that is missing.
func typos(cloud *cloudconfig.Cloud, known keys.Table) []*cloudconfig.Error {
	var found []*cloudconfig.Error
	for _, s := range cloud.Settings() {
		if known.Knows(s.Key) || !mayBeTypo(s) {
			continue
		}
		meant := cloudconfig.Nearest(s.Key, append(slices.Sorted(maps.Keys(known)), "tenant_id", "tenant_name"))
		if set := cloud.Setting(cloudconfig.CanonicalKey(meant)); meant != "" && (s.InAuth || !strings.HasPrefix(meant, s.Key)) && (set.Value == "" || set.Assumed) {
			found = append(found, &cloudconfig.Error{Source: s.Source, Message: fmt.Sprintf("unknown key %q", s.Key), Hint: fmt.Sprintf("did you mean %q?", meant)})
		}
	}
	return found
}

// keysOf returns the keys of the built-in methods and of any others.
func keysOf(others ...auth.Method) keys.Table {
	return keys.Of(append(builtinMethods(), others...))
}

// hasUnfamiliarKey spares most runs the work of listing every method's keys.
func hasUnfamiliarKey(cloud *cloudconfig.Cloud) bool {
	usual := cloudconfig.Keys()
	return slices.ContainsFunc(cloud.Settings(), func(s cloudconfig.Setting) bool { return mayBeTypo(s) && !slices.Contains(usual, s.Key) })
}

// mayBeTypo leaves out the short keys outside "auth", which are mostly other tools'.
func mayBeTypo(s cloudconfig.Setting) bool {
	return s.InAuth || len(s.Key) >= len("username") && !strings.HasPrefix(s.Key, "cache.") && !cloudconfig.IsServiceKey(s.Key)
}

// fileOrigin describes the user's files, behind any hand-off, and no setting.
func (a *app) fileOrigin() *cloudconfig.Origin {
	return a.config.Origin(cloudconfig.Selection{}, func(string) bool { return false })
}

// cloudsFile returns the clouds.yaml that is in use, or "".
func (a *app) cloudsFile() string { return a.fileOrigin().ConfigFile }

// namedFiles returns the variables that would name the files which the user has named, behind any hand-off.
func (a *app) namedFiles() environ.Vars { return a.absoluteFiles(a.fileOrigin().Vars) }

// absoluteFiles returns those of the variables that name files, with paths that hold anywhere.
func (a *app) absoluteFiles(vars environ.Vars) environ.Vars {
	named := environ.Vars{}
	for _, name := range []string{environ.ConfigFile, environ.SecureFile, environ.ConfigPath} {
		paths := filepath.SplitList(vars[name])
		for i, path := range paths {
			paths[i] = environ.Absolute(a.expandHome(path))
		}
		named.Set(name, strings.Join(paths, string(filepath.ListSeparator)))
	}
	return named
}

// withoutLogin returns the environment with the user's files, and nothing that says who logs in.
func (a *app) withoutLogin() environ.Vars {
	vars := environ.Parse(cloudconfig.WithoutVariables(a.Environ))
	delete(vars, environ.Origin)
	delete(vars, environ.Session)
	maps.Copy(vars, a.namedFiles())
	return vars
}
