package connect

import (
	"cmp"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// ToolOptions says how to log other tools in. command is what does so, and selected is its cloud's name or "".
// person replaces the terminal, unless it is nil.
func (c *Connector) ToolOptions(command, selected string, person auth.Person) toolenv.Options {
	opts := toolenv.Options{
		Keys: c.installedKeys(), Profiles: &cache.Store{}, Notify: c.UI.Notify,
		NoCache: c.Targets.Flags().Setting("cache.auth") != "", HasHelper: c.Flags().Helper != "",
	}
	opts.Front = front.Options{
		Command: command, Report: func(err error) { c.UI.Report(err) },
		Open: func(cloud *cloudconfig.Cloud) (*auth.Session, error) {
			opts := c.SessionOptions(cloud)
			opts.Person = cmp.Or(person, opts.Person)
			return auth.NewSession(cloud, opts)
		},
		LoginCommand: func(cloud *cloudconfig.Cloud) string {
			return c.loginCommand(cloud.Name, cloud.FromEnv, selected == "" || selected == cloud.Name)
		},
	}
	if c.UI.Verbose {
		opts.Trace = c.UI.Notify
	}
	return opts
}

// Source describes a target for a hand-off.
func (c *Connector) Source(t target.Target) handoff.Source {
	return handoff.Source{Config: t.Config(), Selection: t.Selection(), Name: t.NameWithProject(), Keys: c.installedKeys(), Inherited: c.Env}
}

// installedKeys reads the plugins' manifests once, however many hand-offs there are.
func (c *Connector) installedKeys() keys.Table {
	c.readKeys.Do(func() { c.keys = keys.Installed() })
	return c.keys
}
