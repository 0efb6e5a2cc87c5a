package shellcmd

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/ui"
)

type useFlags struct{ clear, print, setDefault bool }

func (g *Group) UseCommand() *cobra.Command {
	var flags useFlags
	cmd := &cobra.Command{
		Use: "use [CLOUD [PROJECT]]", Short: "Choose the cloud and project, for this shell or as the default",
		Long: "Chooses the cloud and project. After `osc init`, it moves the shell that you type it in, with all its tools. There, PROJECT alone stays in the cloud, and - goes back.\n" +
			"In a script, or without `osc init`, it stores the default for osc itself.\n" +
			"PROJECT is a name, NAME@DOMAIN, an id, domain:DOMAIN or system:all. At a terminal, osc offers a list for what you leave out.",
		Example: `  osc use prod web
  osc use --default prod/web --os-region-name RegionOne
  eval "$(osc use --print prod/web)"
  osc use --clear`,
		Args: cobra.ArbitraryArgs, // use counts them, since --print has work to do after any failure
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.afterUse(g.use(cmd.Context(), args, flags), flags.print)
		},
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return g.afterUse(err, slices.Contains(g.Args, "--print")) })
	cmd.Flags().BoolVar(&flags.clear, "clear", false, "remove the choice")
	cmd.Flags().BoolVar(&flags.setDefault, "default", false, "store or clear the default too")
	cmd.Flags().BoolVar(&flags.print, "print", false, "print variables for a script or .envrc, and store no default")
	return cmd
}

// afterUse keeps a script whose eval hides the exit code from going on in its previous project.
func (g *Group) afterUse(err error, isPrinting bool) error {
	if err != nil && isPrinting {
		_ = g.print(g.noLogin()) // the first error matters more
	}
	return err
}

func (g *Group) use(ctx context.Context, args []string, flags useFlags) error {
	caller := g.Shell.Caller()
	isInteractive := caller != nil && caller.IsInteractive
	storesDefault := flags.setDefault || !isInteractive
	switch {
	case len(args) > 2:
		return ui.Usage("use takes a cloud and a project at most", "put a name with spaces in quotes")
	case flags.print && (flags.clear || flags.setDefault):
		return ui.Usage("--print changes nothing, so it takes neither --clear nor --default", "")
	case flags.clear && len(args) > 0:
		return ui.Usage("--clear takes no cloud", "")
	case flags.clear:
		return g.clear(caller, storesDefault)
	}
	w := wish{args: args, mayPick: !flags.print || len(args) == 0} // a script that names its cloud must not wait for a person
	if isInteractive {
		w.previous = &caller.Previous
	}
	chosen, err := g.choose(ctx, w)
	if err != nil {
		return err
	}
	if caller == nil && !flags.print {
		return g.storeDefaultAlone(chosen)
	}
	state, err := g.stateIn(ctx, chosen)
	if err != nil {
		return err
	} else if flags.print {
		return g.print(state)
	}
	what := "this shell is"
	if storesDefault {
		if what, err = "this shell and the default are", chosen.store(); err != nil {
			return err
		}
	}
	g.UI.Notifyf("%s now %s", what, chosen)
	return g.move(caller, state)
}

func (g *Group) clear(caller *shellenv.Caller, clearsDefault bool) (err error) {
	if clearsDefault {
		err = choice.Clear()
	}
	if caller == nil {
		return err
	}
	if stored, _ := choice.Load(); stored != nil && err == nil {
		g.UI.Notifyf("osc itself still has the default, %s; --default clears that too", stored)
	}
	return cmp.Or(err, g.clearShell(caller))
}

func (g *Group) storeDefaultAlone(chosen selection) error {
	if err := chosen.store(); err != nil {
		return err
	}
	g.UI.Notifyf("the default is now %s", chosen)
	if name, _ := chosen.Target.Config().Selected(cloudconfig.Selection{}); name != "" {
		g.UI.Notifyf("warning: this shell's variables select cloud %s, and win over the default", cmp.Or(g.Shell.Env[environ.Cloud], name))
	} else if _, isInit := g.Shell.NamedAtInit(); !isInit {
		g.UI.Notifyf("hint: that is for osc alone; to move other tools too, see `%s init --help`", g.UI.Name)
	}
	return nil
}
