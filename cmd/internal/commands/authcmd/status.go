package authcmd

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/cached"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/target"
)

type statusReport struct {
	Cloud         string            `json:"cloud"`
	Next          auth.Step         `json:"next_step"`
	Tokens        []cached.Token    `json:"tokens"`
	DefaultSource string            `json:"default_source,omitempty"`
	Remembered    *memoryReport     `json:"remembered,omitempty"`
	Agent         *agentlink.Report `json:"agent,omitempty"`
}

func (g *Group) StatusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status", Short: "Show whether you are logged in, offline", Args: cobra.NoArgs,
		Long:    "Shows your cached tokens for this cloud, and makes no request to it.\nExits 4 if you must log in again.",
		Example: `  osc auth status >/dev/null || echo "log in first"`,
		RunE:    func(cmd *cobra.Command, _ []string) error { return g.status(cmd.Context()) },
	}
}

func (g *Group) status(ctx context.Context) error {
	g.UI.Terminal.Disable() // it may be run by a shell's prompt
	conn, err := g.Clouds.OpenOffline(ctx)
	if err != nil {
		return err
	}
	status, err := conn.Status(ctx, conn.Request)
	if err != nil {
		return err
	}
	cloud := conn.Cloud()
	report := statusReport{Cloud: cloud.Name, Next: status.Next, Tokens: cached.Tokens(status.Entries), Agent: g.Agent.Report(ctx)}
	rows := [][]string{{"Cloud", cloud.Name}, {"Scope", describe.Scope(cloud, conn.Scope(), status.Entries)}, {"Next step", string(status.Next)}}
	if stored, _ := conn.Target.Default(); stored != nil {
		report.DefaultSource = choice.Path()
		rows = append(rows, []string{"Default", fmt.Sprintf("%s, from %s", stored, report.DefaultSource)})
	}
	if identity, err := provingIdentity(ctx, conn.Session); err == nil {
		report.Remembered = reportOf(memory().Get(identity))
	}
	if report.Remembered != nil {
		rows = append(rows, []string{"Remembered", report.Remembered.String()})
	}
	if advice := g.adviceForTools(conn.Target); advice != "" {
		rows = append(rows, []string{"Tools", advice})
	}
	if agent := report.Agent; agent != nil && agent.Problem != "" {
		rows = append(rows, []string{"Agent", agent.Problem}, []string{"", agent.Fix})
	} else if agent != nil {
		rows = append(rows, []string{"Agent", "running"})
	}
	for _, t := range report.Tokens {
		state := describe.Expiry(t.Expires)
		if t.State != "expired" {
			state = t.ShownState() + " until " + state
		}
		rows = append(rows, []string{"Cached", fmt.Sprintf("%s, %s: %s", t.User, t.ShownScope, state)})
	}
	if err := g.UI.Print(report, rows); err != nil || status.Next != auth.Login {
		return err
	}
	return &auth.Error{Kind: auth.ErrNeedsPerson, Message: "not logged in to " + cloud.Name, Hint: fmt.Sprintf("run `%s`", g.UI.Login().Command)}
}

// adviceForTools returns "" unless the cloud was chosen in a way that other tools do not see.
func (g *Group) adviceForTools(t target.Target) string {
	if by := t.CloudBy(); by != target.ByDefault && by != target.ByFile {
		return ""
	}
	if _, isInit := g.Shell.NamedAtInit(); !isInit {
		return fmt.Sprintf("have no project in this shell; `%s use` gives them one after `%[1]s init`", g.UI.Name)
	}
	return fmt.Sprintf("have no project in this shell; `%s use` gives them one", g.UI.Name)
}
