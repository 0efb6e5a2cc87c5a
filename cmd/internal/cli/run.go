package cli

import (
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/toolenv"
)

func (a *app) runCommand() *cobra.Command {
	var each eachFlags
	var shape shapeFlag
	cmd := &cobra.Command{
		Use: "run [-- COMMAND...]", Short: "Run any OpenStack tool, in any cloud and project",
		Long: "Runs COMMAND, or your shell, with a copy of your clouds.yaml that holds no secrets. Each cloud logs in\n" +
			"at a private Keystone on loopback, which hands out your cached tokens. If a cloud is selected,\n" +
			"osc logs in to it first. `openstack` then gets OS_CLOUD, other commands get the variables of an openrc,\n" +
			"and Ansible and Python get both, unless Ansible has the OpenStack inventory or Python has -E, -I or -S.\n" +
			"Their OS_CLOUD can be looked up, but is not exported.",
		Example: `  osc run -- openstack server list
  osc --os-project-name web run -- terraform apply
  osc run --env cloud -- sh -c 'openstack server list'
  osc run --each-project -- openstack server list`,
		RunE: func(cmd *cobra.Command, argv []string) error {
			if each.isOn() {
				return a.runEachProject(cmd, argv, &each, handoff.Shape(shape))
			}
			selected, err := a.selectedForRun(cmd.Context(), argv)
			if err != nil {
				return err
			}
			return a.runChild(cmd, argv, selected, handoff.Shape(shape), handoff.EveryCloud)
		},
	}
	cmd.Flags().SetInterspersed(false)
	addEachFlags(cmd, &each)
	shape.addTo(cmd)
	return cmd
}

// A shapeFlag is empty unless it is given.
type shapeFlag handoff.Shape

var shapes = []string{string(handoff.CloudShape), string(handoff.OpenrcShape)}

func (f *shapeFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().Var(f, "env", "`shape` of the login: cloud gives OS_CLOUD, and openrc variables")
	_ = cmd.RegisterFlagCompletionFunc("env", cobra.FixedCompletions(shapes, cobra.ShellCompDirectiveNoFileComp))
}

func (f *shapeFlag) String() string { return string(*f) }
func (f *shapeFlag) Type() string   { return "shape" }

func (f *shapeFlag) Set(value string) error {
	if *f = shapeFlag(value); checkChoice("shape", value, shapes) != nil {
		return usageError{message: "it must be cloud or openrc"}
	}
	return nil
}

// selectedForRun returns nil if no cloud is selected, since the tool can name its own.
func (a *app) selectedForRun(ctx context.Context, argv []string) (*front.Selected, error) {
	if err := a.loadConfig(); err != nil || a.staleDefault != nil {
		return nil, cmp.Or(err, a.staleDefault)
	}
	named := handoff.Command{Argv: argv}.NamedCloud()
	if a.hasProjectIn(named) { // no such entry is written unless it is selected
		a.selection.Name, a.selection.Overrides = named, a.flags.overrides()
		return a.selectedLogin(ctx)
	}
	name, _ := a.config.Selected(a.selection)
	switch flag := a.flags.firstAboutOneCloud(); {
	case name == "" && len(a.config.Names()) > 1 && flag != "":
		return nil, usageError{flag + " needs a cloud, and none is selected", "set --os-cloud or OS_CLOUD"}
	case name == "" && len(a.config.Names()) > 1:
		return nil, nil
	case flag == "" && named != "" && (named != name || a.byDefault != nil):
		return nil, nil // the tool names its cloud, so a login to the selected one would be wasted
	}
	return a.selectedLogin(ctx)
}

// selectedLogin logs in to the selected cloud, while osc still has the terminal.
func (a *app) selectedLogin(ctx context.Context) (*front.Selected, error) {
	session, req, err := a.request(ctx)
	if err != nil {
		return nil, err
	}
	// A credential that is given by name may have been created again. Keystone answers the
	// old one's token with 404, not 401, so no tool would log in again.
	cloud := session.Cloud()
	req.Validate = req.Validate || cloud.Setting("application_credential_name").Value != "" && cloud.Setting("application_credential_id").Value == ""
	token, err := session.Get(ctx, req)
	return &front.Selected{Session: session, Scope: req.Scope, Token: token}, err
}

// runChild runs a command, or a shell, beside a front.
func (a *app) runChild(cmd *cobra.Command, argv []string, selected *front.Selected, shape handoff.Shape, reach handoff.Reach) error {
	a.terminal.Disable() // from here on the command has the terminal
	isShell := len(argv) == 0
	if isShell {
		argv = []string{child.Shell()}
	}
	command, opts := toolenv.Inspect(argv, a.env), a.toolOptions(cmd)
	opts.Front.Selected = selected
	run, err := toolenv.StartRun(cmd.Context(), opts, a.handoffSource(), handoff.ModeOf(command, shape, reach), command.NamedCloud())
	if err != nil {
		return err
	}
	defer run.Close()
	switch {
	case isShell && selected == nil:
		a.notify("this shell's tools can name any of your clouds; exit to leave it")
	case isShell:
		a.notifyf("this shell is logged in to %s; exit to leave it", run.Environ[environ.Session])
	}
	status, err := child.Run(cmd.Context(), argv, run.Environ.Environ(), a.interrupts.release)
	a.report(err)
	return exitStatus(status)
}

func (a *app) handoffSource() handoff.Source {
	source := handoff.Source{Config: a.config, Selection: a.selection, Keys: installedKeys(), Inherited: a.env}
	if given := cmp.Or(a.selection.Name, a.env[environ.Cloud]); a.hasProjectIn(given) && !a.selection.FromEnv {
		source.Name = given
	}
	return source
}

// hasProjectIn reports whether a name has the form CLOUD/PROJECT.
func (a *app) hasProjectIn(name string) bool {
	cloud, _ := a.config.Selected(cloudconfig.Selection{Name: name})
	return strings.HasPrefix(name, cloud+"/")
}

func (a *app) toolOptions(cmd *cobra.Command) toolenv.Options {
	opts := toolenv.Options{Keys: installedKeys(), Profiles: &cache.Store{}, NoCache: a.flags.noCache, HasHelper: a.flags.helper != "", Notify: a.notify}
	opts.Front = front.Options{
		Command: cmd.CommandPath(), Report: func(err error) { a.report(err) },
		Open: func(cloud *cloudconfig.Cloud) (*auth.Session, error) {
			return auth.NewSession(cloud, a.sessionOptions(cloud))
		},
		LoginCommand: func(cloud *cloudconfig.Cloud) string { return a.loginCommandLineFor(cloud.Name, cloud.FromEnv) },
	}
	if a.flags.verbose {
		opts.Trace = a.notify
	}
	return opts
}
