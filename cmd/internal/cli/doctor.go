package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/doctor"
	"github.com/osc/osc/cmd/internal/keys"
)

func (a *app) doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use: "doctor", Short: "Find out what keeps a login from working", Args: cobra.NoArgs,
		Long: "Checks the files, variables, server, TLS, API version, clock, cache, agent, keyring and WebSSO port,\n" +
			"and says how to fix each fault. It sends no credentials. Exits 1 if a check fails.",
		Example: `  osc --os-cloud prod doctor`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.terminal.Disable()
			report := a.examine(cmd.Context())
			var rows [][]string
			for _, f := range report {
				if rows = append(rows, []string{f.Status, f.Check, f.Detail}); f.Fix != "" {
					rows = append(rows, []string{"", "", "fix: " + f.Fix})
				}
			}
			if err := cmp.Or(cmd.Context().Err(), a.flags.format.Print(a.Stdout, report, rows)); err != nil || !report.Failed() {
				return err
			}
			return exitStatus(exitFailure)
		},
	}
}

func (a *app) examine(ctx context.Context) doctor.Report {
	var report doctor.Report
	policy := cloudconfig.CachePolicy{Disabled: a.flags.noCache}
	if err := a.loadConfig(); err != nil {
		report.Add("files", doctor.Fail, err.Error(), cmp.Or(a.hint(err), "correct the file"))
	} else {
		keys := installedKeys()
		report.Files(a.config.Files(), keys)
		policy = a.globalCachePolicy()
		if cloud := a.examineCloud(ctx, &report, keys); cloud != nil {
			policy = cloud.Cache
		}
	}
	if policy.Disabled {
		report.Add("cache", doctor.OK, "it is turned off", "")
	} else {
		report.Cache(&cache.Store{})
	}
	switch agent := a.reportOnAgent(ctx); {
	case agent == nil:
	case !agent.Running:
		report.Add("agent", doctor.Fail, agent.Problem, agent.fix)
	case agent.Problem != "":
		report.Add("agent", doctor.Warn, agent.Problem, agent.fix)
	default:
		report.Add("agent", doctor.OK, "it serves this shell's tools", "")
	}
	report.Keyring(ctx, policy.Encrypt)
	return report
}

func (a *app) examineCloud(ctx context.Context, report *doctor.Report, keys keys.Table) *cloudconfig.Cloud {
	fault := func(status string, err error) {
		report.Add("cloud", status, err.Error(), cmp.Or(a.hint(err), "correct the setting"))
	}
	if a.staleDefault != nil {
		fault(doctor.Fail, a.staleDefault)
	}
	cloud, err := a.config.Cloud(ctx, a.selection)
	if selected, _ := a.config.Selected(a.selection); selected == "" && len(a.config.Names()) > 1 {
		fault(doctor.Warn, err)
		for _, name := range a.config.Names() {
			cloud, err := a.offlineCloud(ctx, name)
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
	usesWebSSO := false
	if session, err := auth.NewSession(cloud, a.sessionOptions(cloud)); err != nil {
		fault(doctor.Fail, err)
	} else {
		report.Add("cloud", doctor.OK, cloud.Name+", "+a.describeScope(session, cachedEntries(ctx, session)), "")
		usesWebSSO = slices.ContainsFunc(session.Methods(), func(m auth.Method) bool { return m.Answers("websso") })
	}
	for _, warning := range slices.Concat(typos(cloud, keys), cloud.Warnings, cloud.Outdated) {
		fault(doctor.Warn, warning)
	}
	report.Values(cloud, keys)
	report.Variables(cloud)
	report.Server(ctx, cloud)
	report.WebSSOPort(ctx, cloud, usesWebSSO)
	return cloud
}
