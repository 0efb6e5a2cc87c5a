package target

import (
	"fmt"
	"slices"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/ui"
)

// Flags are those of the command line that say where to work.
type Flags struct {
	Cloud, CloudName, ConfigFile, SecureFile string
	FromEnv, Pick, Renew                     bool
	// Settings each override a key. Their source is the flag.
	Settings []cloudconfig.Setting
}

// Setting returns the value that a flag gives a key, or "".
func (f Flags) Setting(key string) string { return valueOf(f.Settings, key) }

// FirstAboutScope returns a flag that was given and chooses a scope, or "".
func (f Flags) FirstAboutScope() string {
	if f.Pick {
		return "--pick"
	}
	if i := slices.IndexFunc(f.Settings, isAboutScope); i >= 0 {
		return f.Settings[i].Source
	}
	return ""
}

// An Argument is a place that a command's own arguments name.
type Argument struct {
	choice.Place
	// Project is text, as after the slash of CLOUD/PROJECT.
	Project string
	// AnyDomain lets a project's name do without its domain, if the user has only one of that name.
	AnyDomain bool
}

// inputs are all that can have a say.
type inputs struct {
	config   *cloudconfig.Config
	flags    Flags
	env      environ.Vars
	argument Argument
	// lostChoice is the shell's, if its file is gone. Otherwise package cloudconfig reads it there, as the library must.
	lostChoice choice.Place
	// storedDefault is called only if nothing else names a cloud.
	storedDefault func() (*choice.Default, error)

	// isForTool is true if the user's variables are to mean what they would to a tool.
	isForTool bool

	pickedCloud, pickedBy string
	pickedScope           *cloudconfig.Scope
}

// A Chooser gathers the inputs of one run of osc. It is for one goroutine.
type Chooser struct {
	program string
	shell   shellenv.Shell
	flags   func() Flags
	// argument is nil unless the chooser has forgotten `osc use`.
	argument *Argument

	config *cloudconfig.Config
}

// NewChooser reads the flags only when it is asked, so it can be made before they are parsed.
func NewChooser(program string, shell shellenv.Shell, flags func() Flags) *Chooser {
	return &Chooser{program: program, shell: shell, flags: flags}
}

// Afresh returns a chooser that reads the files again, and knows neither the default nor what the shell's choice pinned.
func (c *Chooser) Afresh(a Argument) *Chooser {
	return &Chooser{program: c.program, shell: c.shell.WithoutChoice(), flags: c.flags, argument: &a}
}

// Flags returns a copy of the flags.
func (c *Chooser) Flags() Flags { return c.flags() }

// Config reads the files, once.
func (c *Chooser) Config() (_ *cloudconfig.Config, err error) {
	if c.config != nil {
		return c.config, nil
	}
	f, shell := c.flags(), c.shell
	if c.argument != nil && c.argument.Cloud != "" {
		f.Cloud = c.argument.Cloud
	}
	if f.FromEnv && f.Cloud != "" {
		return nil, ui.Usage("--os-cloud and --cloud-config-from-env choose different clouds", "")
	}
	if shell.LacksAgentsFile() {
		named, ok := shell.NamedAtInit()
		if !ok {
			return nil, ui.Usage("this shell names the agent's file, which is gone", fmt.Sprintf("`%s agent start` makes it again", c.program))
		}
		shell = shell.WithOwnFiles(named)
	}
	opts := cloudconfig.Options{ConfigFile: f.ConfigFile, SecureFile: f.SecureFile, Cloud: f.Cloud, Environ: shell.Env.Environ()}
	if f.CloudName != "" {
		opts.Environ = append(opts.Environ, "OS_CLOUD_NAME="+f.CloudName)
	}
	c.config, err = cloudconfig.Load(opts)
	return c.config, err
}

// Target decides where to work.
func (c *Chooser) Target() (Target, error) {
	config, err := c.Config()
	if err != nil {
		return Target{}, err
	}
	in := inputs{config: config, flags: c.flags(), env: c.shell.Env, storedDefault: c.storedDefault}
	if c.argument != nil {
		in.argument = *c.argument
	}
	if place := c.shell.Place(); place.HasScope() && c.shell.LacksAgentsFile() {
		in.lostChoice = place
	}
	return decide(in), nil
}

// storedDefault returns nil unless there is one for the clouds.yaml in use.
func (c *Chooser) storedDefault() (*choice.Default, error) {
	if c.argument != nil {
		return nil, nil
	}
	d, err := choice.Load()
	hint := fmt.Sprintf("choose again with `%s use --default`, or run `%[1]s use --default --clear`", c.program)
	switch {
	case err != nil:
		return nil, ui.Usage(err.Error(), hint)
	case d == nil || d.ConfigFile != shellenv.CloudsFile(c.config):
		return nil, nil
	case !slices.Contains(c.config.Names(), d.Cloud):
		return nil, ui.Usage(fmt.Sprintf("the default is cloud %q, which is no longer configured", d.Cloud), hint)
	}
	return d, nil
}

// CachePolicy returns the cache settings that hold when no cloud is chosen, even if a file is broken.
func (c *Chooser) CachePolicy() (policy cloudconfig.CachePolicy) {
	if config, err := c.Config(); err == nil {
		policy, _ = config.CachePolicy()
	}
	policy.Disabled = policy.Disabled || c.flags().Setting("cache.auth") != ""
	return policy
}
