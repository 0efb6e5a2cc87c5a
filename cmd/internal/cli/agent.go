package cli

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
	"github.com/osc/osc/cmd/internal/environ"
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

func (a *app) agentStartCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use: "start", Short: "Start the agent if none runs, and print variables for eval", Args: cobra.NoArgs,
		Long: "The agent keeps a clouds.yaml like yours, in which every cloud logs in through osc. " +
			"The variables point tools at it. Its path never changes. In bash, zsh and fish, `osc init` does this and more.",
		Example: `  eval "$(osc agent start)"
  openstack --os-cloud prod server list
  osc agent stop`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if flag := a.flags.firstAboutScope(); flag != "" {
				return usageError{"the agent serves every project, so it takes no " + flag, fmt.Sprintf("`%s use` chooses one", a.name)}
			}
			if _, isInit := a.namedAtInit(); !isInit && a.lacksAgentsFile() {
				a.env = a.withOwnFiles(nil)
				a.Environ = a.env.Environ()
			}
			format = cmp.Or(format, a.formatForVariables())
			if err := cmp.Or(checkChoice("format", format, []string{"sh", "fish", "powershell", "cmd", "dotenv", "json"}), a.loadConfig()); err != nil {
				return err
			}
			_, status, err := a.startAgent(cmd.Context())
			if err != nil {
				return err
			}
			if a.env["OS_AUTH_URL"] != "" {
				a.notify("warning: OS_AUTH_URL is set, and tools mix such variables into the cloud that they name; unset the OS_* of your openrc")
			}
			return environ.Write(a.Stdout, format, "", agent.Pointers(status.File, os.DevNull, a.env), nil)
		},
	}
	cmd.Flags().StringVar(&format, "format", "", "sh, fish, powershell, cmd, dotenv or json (default: for the calling shell)")
	return cmd
}

func (a *app) agentStatusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status", Short: "Show the agent, or exit 1 if none runs", Args: cobra.NoArgs,
		RunE: withAgent(func(cmd *cobra.Command, dir agent.Dir) error {
			status, err := dir.Status(cmd.Context())
			if errors.Is(err, agent.ErrNotRunning) {
				return &auth.Error{Message: err.Error(), Hint: fmt.Sprintf("`%s agent start` starts one", a.name)}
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
			return a.flags.format.Print(a.Stdout, status, rows)
		}),
	}
}

func (a *app) agentStopCommand() *cobra.Command {
	return &cobra.Command{
		Use: "stop", Short: "Stop the agent; your logins stay", Args: cobra.NoArgs,
		RunE: withAgent(func(cmd *cobra.Command, dir agent.Dir) error {
			err := dir.Stop(cmd.Context())
			if errors.Is(err, agent.ErrNotRunning) {
				a.notify(err.Error())
				return nil
			}
			return err
		}),
	}
}

func (a *app) agentServeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "serve", Short: "Run the agent in the foreground", Args: cobra.NoArgs,
		RunE: withAgent(func(cmd *cobra.Command, dir agent.Dir) error {
			a.terminal.Disable()
			a.ignoreDefault = true
			launch, err := a.agentLaunch()
			if err != nil {
				return err
			}
			a.env, a.flags.helper = launch.Environ(), "" // the variables name the helper by its whole path
			a.Environ = a.env.Environ()
			opts := a.toolOptions(cmd)
			opts.Front.Command, opts.Trace = a.name+" agent", a.notify
			opts.Front.Report = func(err error) { a.notify(err.Error()) }
			return dir.Serve(cmd.Context(), opts, launch)
		}),
	}
}
