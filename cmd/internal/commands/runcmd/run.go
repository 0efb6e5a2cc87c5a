package runcmd

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/commands/eachproject"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/toolenv"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) RunCommand() *cobra.Command {
	each := eachproject.Job{UI: g.UI, Clouds: g.Clouds}
	var shape shapeFlag
	cmd := &cobra.Command{
		Use: "run [-- COMMAND...]", Short: "Run any OpenStack tool, in any cloud and project",
		Long: "Runs COMMAND, or your shell, with your login. The tool gets none of your secrets, and can use any of your clouds and projects for as long as it runs.\n" +
			"`openstack` is given OS_CLOUD, most other commands the variables of an openrc, and Ansible and Python both. For a script that runs Ansible or openstacksdk, add --env cloud.",
		Example: `  osc run -- openstack server list
  osc --os-project-name web run -- terraform apply
  osc run --env cloud -- sh -c 'openstack server list'
  osc run --each-project -- openstack server list`,
		RunE: func(cmd *cobra.Command, argv []string) error {
			if each.IsOn() {
				return g.runEachProject(cmd, argv, &each, handoff.Shape(shape))
			}
			login, err := g.loginForRun(cmd.Context(), argv)
			if err != nil {
				return err
			}
			return g.runChild(cmd, argv, login, handoff.Shape(shape), handoff.EveryCloud)
		},
	}
	cmd.Flags().SetInterspersed(false)
	each.AddFlags(cmd)
	shape.addTo(cmd)
	return cmd
}

// A shapeFlag is empty unless it is given.
type shapeFlag handoff.Shape

var shapes = []string{string(handoff.CloudShape), string(handoff.OpenrcShape)}

func (f *shapeFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().Var(f, "env", "give the command this `kind` of variables: cloud (OS_CLOUD) or openrc")
	_ = cmd.RegisterFlagCompletionFunc("env", cobra.FixedCompletions(shapes, cobra.ShellCompDirectiveNoFileComp))
}

func (f *shapeFlag) String() string { return string(*f) }
func (f *shapeFlag) Type() string   { return "kind" }

func (f *shapeFlag) Set(value string) error {
	if *f = shapeFlag(value); ui.CheckChoice("shape", value, shapes) != nil {
		return ui.Usage("it must be cloud or openrc", "")
	}
	return nil
}

// A login is what a command is given. With no token, no cloud is selected, and the tool must name its own.
type login struct {
	connect.Connection
	token *auth.Token
}

func (g *Group) loginForRun(ctx context.Context, argv []string) (login, error) {
	t, err := g.Targets.Target()
	if err != nil {
		return login{}, err
	}
	if _, stale := t.Default(); stale != nil {
		return login{}, stale
	}
	named := handoff.Command{Argv: argv}.NamedCloud()
	if byTool := t.WithArgument(target.Argument{Place: choice.Place{Cloud: named}}); named != "" && byTool.NameWithProject() != "" {
		return g.logIn(ctx, byTool) // no such entry is written unless it is selected
	}
	name, _ := t.Selected()
	flag := g.Clouds.FirstFlagAboutOneCloud()
	isOpen := name == "" && len(t.Config().Names()) > 1
	toolNamesAnother := named != "" && (named != name || t.CloudBy() == target.ByDefault)
	switch {
	case isOpen && flag != "":
		return login{}, ui.Usage(flag+" needs a cloud, and none is selected", "set --os-cloud or OS_CLOUD")
	case isOpen, toolNamesAnother && flag == "": // a login to the selected one would be wasted
		return login{Connection: connect.Connection{Target: t}}, nil
	}
	return g.logIn(ctx, t)
}

// logIn does so while osc still has the terminal.
func (g *Group) logIn(ctx context.Context, t target.Target) (login, error) {
	conn, err := g.Clouds.OpenAt(ctx, t)
	if err == nil {
		conn, err = g.Clouds.Settle(ctx, conn)
	}
	if err != nil {
		return login{}, err
	}
	// A credential that is given by name may have been created again. Keystone answers the
	// old one's token with 404, not 401, so no tool would log in again.
	cloud, req := conn.Cloud(), conn.Request
	isGivenByName := cloud.Setting("application_credential_name").Value != "" && cloud.Setting("application_credential_id").Value == ""
	req.Validate = req.Validate || isGivenByName
	token, err := conn.Get(ctx, req)
	return login{conn, token}, err
}

// start opens a front for a login, and writes the files of a hand-off.
func (g *Group) start(cmd *cobra.Command, l login, mode handoff.Mode, named string) (*toolenv.Run, error) {
	ctx := cmd.Context()
	plan := toolenv.Plan{Source: g.Clouds.Source(l.Target), Mode: mode, Named: named, Session: l.Session, Scope: l.Request.Scope, Token: l.token}
	if l.token != nil {
		namer := target.NamerFor(ctx, l.Target.Config(), l.Cloud())
		plan.Source.PromptName = namer.ForPrompt(namer.Scope(l.token), l.token)
		if plan.Source.Name == "" && l.leavesOwnScope(ctx) && !slices.Contains(l.Target.Config().Names(), plan.Source.PromptName) {
			plan.Alias = plan.Source.PromptName
		}
	}
	selected, _ := l.Target.Selected()
	return toolenv.StartRun(ctx, g.Clouds.ToolOptions(cmd.CommandPath(), selected, nil), plan)
}

// leavesOwnScope reports whether the cloud's name would lead elsewhere in the user's own files.
func (l login) leavesOwnScope(ctx context.Context) bool {
	own, err := target.Configured(ctx, l.Target.Config(), l.Cloud().Name)
	if err != nil || l.Cloud().FromEnv || own.Scope == l.Scope() {
		return false
	}
	return own.Scope == cloudconfig.Scope{} || !l.token.Has(own.Scope)
}

// runChild runs a command, or a shell, beside a front.
func (g *Group) runChild(cmd *cobra.Command, argv []string, l login, shape handoff.Shape, reach handoff.Reach) error {
	g.UI.Terminal.Disable() // from here on the command has the terminal
	isShell := len(argv) == 0
	if isShell {
		argv = []string{child.Shell()}
	}
	command := toolenv.Inspect(argv, g.Shell.Env)
	run, err := g.start(cmd, l, handoff.ModeOf(command, shape, reach), command.NamedCloud())
	if err != nil {
		return err
	}
	defer run.Close()
	switch {
	case isShell && l.token == nil:
		g.UI.Notify("this shell's tools can name any of your clouds; exit to leave it")
	case isShell:
		g.UI.Notifyf("this shell is logged in to %s; exit to leave it", run.Environ[environ.Session])
	}
	status, err := child.Run(cmd.Context(), argv, run.Environ.Environ(), g.ReleaseSignals)
	g.UI.Report(err)
	return ui.ExitStatus(status)
}
