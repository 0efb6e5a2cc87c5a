package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
)

func (a *app) runCommand() *cobra.Command {
	var each eachFlags
	cmd := &cobra.Command{
		Use: "run [-- COMMAND...]", Short: "Run any OpenStack tool, in any cloud and project",
		Long: "Runs COMMAND, or your shell, with a copy of your clouds.yaml that holds no secrets. Each cloud logs in\n" +
			"at a private Keystone on loopback, which hands out your cached tokens. If a cloud is selected,\n" +
			"osc logs in to it first, and COMMAND also gets its OS_* variables.",
		Example: `  osc run -- openstack server list
  osc --os-project-name web run -- terraform apply
  osc run --each-project -- openstack server list`,
		RunE: func(cmd *cobra.Command, argv []string) error {
			if each.isOn() {
				return a.runEachProject(cmd, argv, &each)
			}
			selected, err := a.selectedForRun(cmd.Context(), argv)
			if err != nil {
				return err
			}
			return a.runChild(cmd, argv, selected, false)
		},
	}
	cmd.Flags().SetInterspersed(false)
	addEachFlags(cmd, &each)
	return cmd
}

// selectedForRun returns nil if no cloud is selected, since the tool can name its own.
func (a *app) selectedForRun(ctx context.Context, argv []string) (*front.Cloud, error) {
	if err := a.loadConfig(); err != nil || a.staleDefault != nil {
		return nil, cmp.Or(err, a.staleDefault)
	}
	name, _ := a.config.Selected(a.selection)
	switch flag := a.flags.firstAboutOneCloud(); {
	case name == "" && len(a.config.Names()) > 1 && flag != "":
		return nil, usageError{flag + " needs a cloud, and none is selected", "set --os-cloud or OS_CLOUD"}
	case name == "" && len(a.config.Names()) > 1:
		return nil, nil
	case flag == "" && len(argv) > 0:
		// Variables would win over the cloud that the tool names.
		if named := handoff.CloudNamedBy(argv); named != "" && (named != name || a.byDefault != nil) {
			return nil, nil
		}
	}
	return a.selectedLogin(ctx)
}

// selectedLogin logs in to the selected cloud, while osc still has the terminal.
func (a *app) selectedLogin(ctx context.Context) (*front.Cloud, error) {
	session, req, err := a.request(ctx)
	if err != nil {
		return nil, err
	}
	// A credential that is given by name may have been created again. Keystone answers the
	// old one's token with 404, not 401, so no tool would log in again.
	cloud := session.Cloud()
	req.Validate = req.Validate || cloud.Setting("application_credential_name").Value != "" && cloud.Setting("application_credential_id").Value == ""
	token, err := session.Get(ctx, req)
	return &front.Cloud{Session: session, Scope: req.Scope, Token: token}, err
}

// runChild runs a command, or a shell, beside a front.
func (a *app) runChild(cmd *cobra.Command, argv []string, selected *front.Cloud, confined bool) error {
	a.terminal.Disable() // from here on the command has the terminal
	isShell := len(argv) == 0
	if isShell {
		argv = []string{child.Shell()}
	}
	opts := a.handoffOptions(cmd)
	opts.Argv, opts.Selected, opts.Confined = argv, selected, confined
	h, err := handoff.Start(cmd.Context(), opts)
	if err != nil {
		return err
	}
	defer h.Close()
	switch {
	case isShell && selected == nil:
		a.notify("this shell's tools can name any of your clouds; exit to leave it")
	case isShell:
		a.notifyf("this shell is logged in to %s; exit to leave it", h.Environ["OSC_SESSION"])
	}
	status, err := child.Run(cmd.Context(), argv, h.Environ.Environ(), a.interrupts.release)
	a.report(err)
	return exitStatus(status)
}

func (a *app) handoffSource() handoff.Source {
	return handoff.Source{Config: a.config, Selection: a.selection, Keys: installedKeys(), Inherited: a.env}
}

func (a *app) handoffOptions(cmd *cobra.Command) handoff.Options {
	opts := handoff.Options{
		Source: a.handoffSource(), Command: cmd.CommandPath(), NoCache: a.flags.noCache, HasHelper: a.flags.helper != "",
		Open: func(cloud *cloudconfig.Cloud) (*auth.Session, error) {
			return auth.NewSession(cloud, a.sessionOptions(cloud))
		},
		Report: func(err error) { a.report(err) }, Notify: a.notify,
		LoginCommand: func(cloud *cloudconfig.Cloud) string { return a.loginCommandLineFor(cloud.Name, cloud.FromEnv) },
	}
	if a.flags.verbose {
		opts.Trace = a.notify
	}
	return opts
}
