package configcmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cached"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/doctor"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) DoctorCommand() *cobra.Command {
	return &cobra.Command{
		Use: "doctor", Short: "Find out what keeps a login from working", Args: cobra.NoArgs,
		Long: "Checks what a login to this cloud depends on, from your files to the server's certificate, " +
			"and says how to fix each fault. It sends no credentials. Exits 1 if a check fails.",
		Example: `  osc --os-cloud prod doctor`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			g.UI.Terminal.Disable()
			report := g.examine(cmd.Context())
			var rows [][]string
			for i := range report {
				f := &report[i]
				f.Detail, f.Fix = ui.Rename(f.Detail, g.UI.Name), ui.Rename(f.Fix, g.UI.Name)
				if rows = append(rows, []string{f.Status, f.Check, f.Detail}); f.Fix != "" {
					rows = append(rows, []string{"", "", "fix: " + f.Fix})
				}
			}
			if err := cmp.Or(cmd.Context().Err(), g.UI.Print(report, rows)); err != nil || !report.Failed() {
				return err
			}
			return ui.ExitStatus(ui.ExitFailure)
		},
	}
}

func (g *Group) examine(ctx context.Context) doctor.Report {
	var report doctor.Report
	policy, mayUseKeyring := g.Targets.CachePolicy(), false
	if t, err := g.Targets.Target(); err != nil {
		report.Add("files", doctor.Fail, err.Error(), cmp.Or(g.UI.Hint(err), "correct the file"))
	} else {
		known := keys.Installed()
		report.Files(t.Config().Files(), known)
		if cloud := g.examineCloud(ctx, t, &report, known); cloud != nil {
			policy, mayUseKeyring = cloud.Cache, lacksSecret(cloud)
		}
	}
	if policy.Disabled {
		report.Add("cache", doctor.OK, "it is turned off", "")
	} else {
		report.Cache(&cache.Store{})
	}
	switch agent := g.Agent.Report(ctx); {
	case agent == nil:
	case !agent.Running:
		report.Add("agent", doctor.Fail, agent.Problem, agent.Fix)
	case agent.Problem != "":
		report.Add("agent", doctor.Warn, agent.Problem, agent.Fix)
	default:
		report.Add("agent", doctor.OK, "it serves this shell's tools", "")
	}
	if g.Shell.RunHasEnded(ctx) {
		report.Add("run", doctor.Fail, fmt.Sprintf("this shell's variables are from an `%s run` that has ended, so its tools cannot log in", g.UI.Name), "open a new terminal")
	}
	if _, isInit := g.Shell.NamedAtInit(); isInit {
		report.Shims(g.Shell.Env, handoff.Shimmed())
	}
	if policy.Encrypt || mayUseKeyring {
		report.Keyring(ctx, policy.Encrypt)
	}
	return report
}

// lacksSecret reports whether a login would look in the keyring.
func lacksSecret(cloud *cloudconfig.Cloud) bool {
	session, err := auth.NewSession(cloud, connect.SilentOptions())
	return err == nil && slices.ContainsFunc(session.Methods(), func(m auth.Method) bool {
		return slices.ContainsFunc(m.Fields, func(f auth.Field) bool {
			return f.Secret && f.Required && !f.Identity && cloud.Setting(f.Name).Value == ""
		})
	})
}

func (g *Group) examineCloud(ctx context.Context, t target.Target, report *doctor.Report, known keys.Table) *cloudconfig.Cloud {
	fault := func(status string, err error) {
		report.Add("cloud", status, err.Error(), cmp.Or(g.UI.Hint(err), "correct the setting"))
	}
	if _, stale := t.Default(); stale != nil {
		fault(doctor.Fail, stale)
		return nil
	}
	cloud, err := t.Cloud(ctx)
	if selected, _ := t.Selected(); selected == "" && len(t.Config().Names()) > 1 {
		fault(doctor.Warn, err)
		for _, name := range t.Config().Names() {
			cloud, err := target.Configured(ctx, t.Config(), name)
			if err != nil {
				fault(doctor.Warn, err)
				continue
			}
			for _, outdated := range cloud.Outdated {
				fault(doctor.Warn, outdated)
			}
		}
		return nil
	}
	if err != nil {
		fault(doctor.Fail, err)
		return nil
	}
	g.Clouds.AimHints(t, cloud)
	usesWebSSO := false
	if session, err := auth.NewSession(cloud, g.Clouds.SessionOptions(cloud)); err != nil {
		fault(doctor.Fail, err)
	} else {
		report.Add("cloud", doctor.OK, cloud.Name+", "+describe.Scope(cloud, cloud.Scope, cached.Entries(ctx, session)), "")
		usesWebSSO = slices.ContainsFunc(session.Methods(), func(m auth.Method) bool { return m.Answers("websso") })
	}
	for _, warning := range slices.Concat(keys.Typos(cloud, known), cloud.Warnings, cloud.Outdated) {
		fault(doctor.Warn, warning)
	}
	report.Values(cloud, known)
	report.Variables(cloud)
	report.Server(ctx, cloud)
	if usesWebSSO {
		report.WebSSOPort(ctx, cloud)
	}
	return cloud
}
