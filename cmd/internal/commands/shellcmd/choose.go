package shellcmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/cached"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// A wish is what `osc use` was told.
type wish struct {
	args    []string
	mayPick bool
	// previous is nil unless the shell is interactive, and so may leave things out.
	previous *choice.Place
}

// A selection is a wish that has been checked.
type selection struct {
	connect.Connection
	// token is nil if the cloud keeps its own scope.
	token *auth.Token
	place choice.Place
}

func (s selection) String() string {
	place := s.place
	if t := s.token; t != nil && t.Project.Domain.ID != t.User.Domain.ID {
		place.ProjectName = cached.InDomain(place.ProjectName, t.Project)
	}
	return place.String()
}

func (s selection) store() error {
	return (&choice.Default{Place: s.place, ConfigFile: shellenv.CloudsFile(s.Target.Config())}).Save()
}

func (g *Group) choose(ctx context.Context, w wish) (selection, error) {
	w.mayPick = w.mayPick && g.UI.Terminal.CanPrompt() && !slices.Equal(w.args, []string{"-"})
	argument, err := g.argumentOf(ctx, w)
	if err != nil {
		return selection{}, err
	}
	t, err := g.Targets.Afresh(argument).Target()
	if err != nil {
		return selection{}, err
	}
	if name := t.NameWithProject(); name != "" && argument.Project != "" {
		return selection{}, ui.Usage(fmt.Sprintf("%s and %s both name a project", name, argument.Project), "")
	}
	conn, err := g.Clouds.OpenAt(ctx, t)
	if err != nil {
		return selection{}, err
	} else if conn.Cloud().FromEnv {
		return selection{}, ui.Usage("a cloud that variables form cannot be chosen", "`"+g.UI.Name+" config add NAME --from-env` puts it in your clouds.yaml")
	}
	for _, s := range g.Targets.Flags().Settings {
		if s.Key == "interface" || s.Key == "auth_type" {
			g.UI.Notifyf("warning: %s is not kept; set %s in clouds.yaml", s.Source, s.Key)
		}
	}
	return g.check(ctx, conn, w.mayPick)
}

// argumentOf fills in what the arguments leave out.
func (g *Group) argumentOf(ctx context.Context, w wish) (target.Argument, error) {
	a, flags := target.Argument{AnyDomain: w.previous != nil}, g.Targets.Flags()
	if len(w.args) == 0 && flags.Cloud == "" {
		return g.withNoName(ctx, w)
	}
	var words [2]string
	copy(words[:], w.args)
	a.Cloud, a.Project = cmp.Or(words[0], flags.Cloud), words[1]
	if w.previous == nil || len(w.args) != 1 {
		return a, nil
	}
	if a.Cloud == "-" {
		if a.Place = *w.previous; a.Cloud == "" {
			return a, ui.Usage("this shell was in no project before", "")
		}
		return a, nil
	}
	now, err := g.Targets.Target()
	if err != nil {
		return a, err
	}
	if cloud, _ := now.WithArgument(a).Selected(); slices.Contains(now.Config().Names(), cloud) {
		return a, nil
	}
	if current, err := now.OfflineCloud(ctx); err == nil && !current.FromEnv {
		a.Place, a.Project = choice.Place{Cloud: current.Name, Region: cmp.Or(now.Region(), g.regionIn(current.Name))}, words[0]
	}
	return a, nil
}

// regionIn returns the region that the shell has chosen, if it is in a cloud.
func (g *Group) regionIn(cloud string) string {
	if place := g.Shell.Place(); place.Cloud == cloud {
		return place.Region
	}
	return ""
}

// withNoName offers the clouds, or else keeps what the shell has.
func (g *Group) withNoName(ctx context.Context, w wish) (a target.Argument, err error) {
	flags := g.Targets.Flags()
	a.Place = g.Shell.Place()
	onlyAdjusts := w.previous != nil && a.Cloud != "" && flags.FirstAboutScope()+flags.Setting("region_name") != ""
	if !w.mayPick || onlyAdjusts || flags.FromEnv {
		return a, nil
	}
	now, err := g.Targets.Afresh(a).Target()
	if err != nil {
		return a, err
	}
	a.Place = choice.Place{} // the last choice is not an answer
	if names := now.Config().Names(); len(names) > 1 {
		a.Cloud, err = g.Clouds.PickCloud(ctx, names)
	} else if cloud, fromEnv := now.Selected(); !fromEnv {
		a.Cloud = cloud
	}
	return a, err
}

// check logs in to the scope that was named or is picked. With neither, and no region, there is nothing to check.
func (g *Group) check(ctx context.Context, conn connect.Connection, mayPick bool) (s selection, err error) {
	flags, region := g.Targets.Flags(), conn.Target.Region()
	namesScope := conn.Target.ScopeBy() != target.ByFile || flags.FirstAboutScope() != ""
	switch {
	case namesScope:
		conn, err = g.Clouds.Settle(ctx, conn)
	case mayPick && !connect.HasOneProject(conn.Session):
		var picked projects.Project
		picked, err = g.Clouds.PickProject(ctx, conn.Session, conn.Request)
		conn = conn.InProject(picked.Project, "the pick")
	case region == "":
		return selection{Connection: conn, place: choice.Place{Cloud: conn.Cloud().Name}}, nil
	}
	if err != nil {
		return s, err
	}
	t, err := conn.Get(ctx, conn.Request)
	if err != nil {
		return s, err
	}
	if t.TrustID != "" || t.Scope().Unscoped {
		return s, ui.Usage("only a project, a domain or the system can be chosen", "")
	}
	if regions := describe.Regions(t); region != "" && len(regions) > 0 {
		err = ui.CheckChoice("region", region, slices.Compact(append(regions, conn.Cloud().Regions...)))
	}
	s = selection{conn, t, choice.PlaceOf(conn.Cloud().Name, t)}
	s.place.Region = region
	return s, err
}
