package authcmd

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/output"
)

func (g *Group) LogCommand() *cobra.Command {
	return &cobra.Command{
		Use: "log", Short: "Show the audit log", Args: cobra.NoArgs,
		Long:    "Shows the logins, rescopes, refusals, expiries, logouts and purges of every cloud,\nor of the one that --os-cloud names, oldest first.",
		Example: `  osc auth log -o json | jq '.[] | select(.event == "refusal")'`,
		RunE: func(*cobra.Command, []string) error {
			events, err := new(cache.Store).Events()
			if err != nil {
				return err
			}
			cloud := g.Targets.Flags().Cloud
			events = slices.DeleteFunc(events, func(e cache.Event) bool { return cloud != "" && e.Cloud != cloud })
			return output.List(g.UI.Format, g.UI.Stdout, events, "TIME|EVENT|CLOUD|USER|SCOPE|METHOD|AUDIT ID|REQUEST ID", func(e cache.Event) []string {
				return []string{e.Time.Local().Format(time.DateTime), e.Kind, e.Cloud, e.User, e.Scope, e.Method, e.AuditID, e.RequestID}
			})
		},
	}
}
