package shellcmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/ui"
)

// withAgent makes the body of a command that needs the agent's folder.
func withAgent(run func(*cobra.Command, agent.Dir) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		dir, err := agent.Find()
		if err != nil {
			return err
		}
		return run(cmd, dir)
	}
}

func (g *Group) AgentStartCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use: "start", Short: "Start the agent if none runs, and print variables for eval", Args: cobra.NoArgs,
		Long: "The agent keeps a clouds.yaml like yours, in which every cloud logs in through osc. " +
			"The variables point tools at it. Its path never changes. In bash, zsh and fish, `osc init` does this and more.",
		Example: `  eval "$(osc agent start)"
  openstack --os-cloud prod server list
  osc agent stop`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if flag := g.Targets.Flags().FirstAboutScope(); flag != "" {
				return ui.Usage("the agent serves every project, so it takes no "+flag, fmt.Sprintf("`%s use` chooses one", g.UI.Name))
			}
			link := g.Agent
			if _, isInit := g.Shell.NamedAtInit(); !isInit && g.Shell.LacksAgentsFile() {
				link = link.From(g.Shell.WithOwnFiles(nil))
			}
			_, configErr := link.Targets.Config()
			format = cmp.Or(format, g.Shell.Format(g.UI.Format))
			if err := cmp.Or(ui.CheckChoice("format", format, []string{"sh", "fish", "powershell", "cmd", "dotenv", "json"}), configErr); err != nil {
				return err
			}
			_, status, err := link.Start(cmd.Context())
			if err != nil {
				return err
			}
			if g.Shell.Env["OS_AUTH_URL"] != "" {
				g.UI.Notify("warning: OS_AUTH_URL is set, and tools mix such variables into the cloud that they name; unset the OS_* of your openrc")
			}
			return environ.Write(g.UI.Stdout, format, "", agent.Pointers(status.File, os.DevNull, g.Shell.Env), nil)
		},
	}
	cmd.Flags().StringVar(&format, "format", "", "sh, fish, powershell, cmd, dotenv or json (default: for the calling shell)")
	return cmd
}

func (g *Group) AgentStatusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status", Short: "Show the agent, or exit 1 if none runs", Args: cobra.NoArgs,
		RunE: withAgent(func(cmd *cobra.Command, dir agent.Dir) error {
			status, err := dir.Status(cmd.Context())
			if errors.Is(err, agent.ErrNotRunning) {
				return &auth.Error{Message: err.Error(), Hint: fmt.Sprintf("`%s agent start` starts one", g.UI.Name)}
			} else if err != nil {
				return err
			}
			rows := [][]string{
				{"Process", strconv.Itoa(status.PID)}, {"Started", status.Started.Local().Format("2006-01-02 15:04 MST")},
				{"Version", cmp.Or(status.Version, "an older one")}, {"File", status.File}, {"Clouds", strings.Join(status.Clouds, ", ")},
			}
			for _, path := range status.Reads {
				rows = append(rows, []string{"Reads", path})
			}
			if status.Problem != "" {
				rows = append(rows, []string{"Problem", status.Problem})
			}
			return g.UI.Print(status, rows)
		}),
	}
}

func (g *Group) AgentStopCommand() *cobra.Command {
	return &cobra.Command{
		Use: "stop", Short: "Stop the agent; your logins stay", Args: cobra.NoArgs,
		RunE: withAgent(func(cmd *cobra.Command, dir agent.Dir) error {
			err := dir.Stop(cmd.Context())
			if errors.Is(err, agent.ErrNotRunning) {
				g.UI.Notify(err.Error())
				return nil
			}
			return err
		}),
	}
}

func (g *Group) AgentServeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "serve", Short: "Run the agent in the foreground", Args: cobra.NoArgs,
		RunE: withAgent(func(cmd *cobra.Command, dir agent.Dir) error {
			g.UI.Terminal.Disable()
			launch, err := g.Agent.Launch()
			if err != nil {
				return err
			}
			// Its variables name the helper by its whole path, so the flag is left out.
			clouds := connect.Connector{UI: g.UI, Targets: g.Targets, Env: launch.Environ(), Flags: func() connect.Flags { return connect.Flags{} }}
			opts := clouds.ToolOptions(g.UI.Name+" agent", "", nil)
			opts.Trace, g.UI.Stderr = g.UI.Notify, dir.Bounded(g.UI.Stderr)
			opts.Front.Report = func(err error) { g.UI.Notify(err.Error()) }
			return dir.Serve(cmd.Context(), opts, launch)
		}),
	}
}
