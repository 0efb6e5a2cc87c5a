package cli

import (
	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/commands/apicmd"
	"github.com/osc/osc/cmd/internal/commands/appcredcmd"
	"github.com/osc/osc/cmd/internal/commands/authcmd"
	"github.com/osc/osc/cmd/internal/commands/cachecmd"
	"github.com/osc/osc/cmd/internal/commands/configcmd"
	"github.com/osc/osc/cmd/internal/commands/runcmd"
	"github.com/osc/osc/cmd/internal/commands/shellcmd"
)

// A node is a command that has not been built yet: a group with children, or else a leaf.
type node struct {
	name     string
	build    func() *cobra.Command
	short    string
	children []node
	// takes says which global flags its help shows, and section where the top help lists it.
	takes   flagGroup
	section string
	// shortFor is the command that it is a short form of.
	shortFor string
}

type groups struct {
	api     *apicmd.Group
	appcred *appcredcmd.Group
	auth    *authcmd.Group
	cache   *cachecmd.Group
	config  *configcmd.Group
	run     *runcmd.Group
	shell   *shellcmd.Group
	version func() *cobra.Command
}

func commandsOf(g groups) []node {
	return []node{
		{name: "login", build: g.auth.LoginCommand, takes: scopeFlags, section: everyDay, shortFor: "auth login"},
		{name: "status", build: g.auth.StatusCommand, takes: scopeFlags, section: everyDay, shortFor: "auth status"},
		{name: "use", build: g.shell.UseCommand, takes: cloudFlags, section: everyDay},
		{name: "run", build: g.run.RunCommand, takes: scopeFlags, section: everyDay},
		{name: "api", build: g.api.APICommand, takes: scopeFlags, section: everyDay},
		{name: "token", build: g.auth.TokenCommand, takes: scopeFlags, section: everyDay, shortFor: "auth token"},
		{name: "logout", build: g.auth.LogoutCommand, takes: cloudFlags, section: everyDay, shortFor: "auth logout"},
		{name: "whoami", build: g.auth.ShowCommand, takes: scopeFlags, section: everyDay, shortFor: "auth show"},
		{name: "config", short: "Add or remove a cloud, or show its settings", section: setUp, children: []node{
			{name: "add", build: g.config.AddCommand, takes: scopeFlags},
			{name: "remove", build: g.config.RemoveCommand, takes: cloudFlags},
			{name: "list", build: g.config.ListCommand, takes: cloudFlags},
			{name: "show", build: g.config.ShowCommand, takes: scopeFlags},
		}},
		{name: "init", build: g.shell.InitCommand, section: setUp},
		{name: "agent", short: "Manage the agent, which logs other tools in", children: []node{
			{name: "start", build: g.shell.AgentStartCommand},
			{name: "status", build: g.shell.AgentStatusCommand},
			{name: "stop", build: g.shell.AgentStopCommand},
			{name: "serve", build: g.shell.AgentServeCommand},
		}},
		{name: "secret", short: "Keep secrets in the system keyring", section: setUp, children: []node{
			{name: "set", build: g.auth.SecretSetCommand, takes: cloudFlags},
			{name: "delete", build: g.auth.SecretDeleteCommand, takes: cloudFlags},
		}},
		{name: "doctor", build: g.config.DoctorCommand, takes: cloudFlags, section: setUp},
		{name: "auth", short: "Log in, and look at the login", children: []node{
			{name: "login", build: g.auth.LoginCommand, takes: scopeFlags},
			{name: "token", build: g.auth.TokenCommand, takes: scopeFlags},
			{name: "show", build: g.auth.ShowCommand, takes: scopeFlags},
			{name: "status", build: g.auth.StatusCommand, takes: scopeFlags},
			{name: "projects", build: g.auth.ProjectsCommand, takes: cloudFlags},
			{name: "check", build: g.auth.CheckCommand, takes: scopeFlags},
			{name: "log", build: g.auth.LogCommand},
			{name: "logout", build: g.auth.LogoutCommand, takes: cloudFlags},
			{name: "password", build: g.auth.PasswordCommand, takes: cloudFlags},
			{name: "kubernetes", build: g.auth.KubernetesCommand, takes: scopeFlags},
		}},
		{name: "appcred", short: "Manage application credentials", children: []node{
			{name: "create", build: g.appcred.CreateCommand, takes: scopeFlags},
			{name: "list", build: g.appcred.ListCommand, takes: cloudFlags},
			{name: "delete", build: g.appcred.DeleteCommand, takes: cloudFlags},
		}},
		{name: "cache", short: "List and purge cached tokens", children: []node{
			{name: "list", build: g.cache.ListCommand},
			{name: "purge", build: g.cache.PurgeCommand, takes: cloudFlags},
		}},
		{name: "catalog", short: "Look at the cloud's services", children: []node{
			{name: "list", build: g.api.CatalogListCommand, takes: scopeFlags},
		}},
		{name: "env", build: g.run.EnvCommand, takes: scopeFlags},
		{name: "exec", build: g.run.ExecCommand, takes: scopeFlags},
		{name: "plugin", short: "Look at the login methods", children: []node{
			{name: "list", build: g.config.PluginListCommand},
		}},
		{name: "version", build: g.version},
	}
}
