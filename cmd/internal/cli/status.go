package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/choice"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status", Short: "Show what is cached for this cloud, offline", Args: cobra.NoArgs,
		Long:    "Shows what is cached for this cloud, and makes no request to it.\nExits 4 if only a new login would help.",
		Example: `  osc auth status >/dev/null || echo "log in first"`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.terminal.Disable() // it may be run by a shell's prompt
			if err := a.goOffline(); err != nil {
				return err
			}
			session, err := a.session(cmd.Context())
			if err != nil {
				return err
			}
			status, err := session.Status(cmd.Context(), a.flags.request())
			if err != nil {
				return err
			}
			cloud, tokens := session.Cloud(), cachedTokens(status.Entries)
			rows := [][]string{{"Cloud", cloud.Name}, {"Scope", a.describeScope(session, status.Entries)}, {"Next step", string(status.Next)}}
			var defaultSource string
			if a.byDefault != nil {
				defaultSource = choice.Path()
				rows = append(rows, []string{"Default", fmt.Sprintf("%s, from %s", a.byDefault, defaultSource)})
			}
			agent := a.reportOnAgent(cmd.Context())
			if agent != nil && agent.Problem != "" {
				rows = append(rows, []string{"Agent", agent.Problem}, []string{"", agent.fix})
			} else if agent != nil {
				rows = append(rows, []string{"Agent", "running"})
			}
			for _, t := range tokens {
				rows = append(rows, []string{"Cached", fmt.Sprintf("%s, %s: %s, until %s", t.User, t.shownScope, t.describeState(), describeExpiry(t.Expires))})
			}
			if err := a.flags.format.Print(a.Stdout, struct {
				Cloud         string        `json:"cloud"`
				Next          auth.Step     `json:"next_step"`
				Tokens        []cachedToken `json:"tokens"`
				DefaultSource string        `json:"default_source,omitempty"`
				Agent         *agentReport  `json:"agent,omitempty"`
			}{cloud.Name, status.Next, tokens, defaultSource, agent}, rows); err != nil || status.Next != auth.Login {
				return err
			}
			return &auth.Error{Kind: auth.ErrNeedsPerson, Message: "not logged in to " + cloud.Name, Hint: fmt.Sprintf("run `%s`", a.loginCommandLine())}
		},
	}
}
