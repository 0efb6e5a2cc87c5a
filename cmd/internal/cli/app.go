// Package cli is osc's command line: its commands, flags, messages and exit codes.
package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/prompt"
)

// A Process is what osc was started with.
type Process struct {
	Args, Environ  []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// An app is one run of osc.
type app struct {
	Process
	name       string // what the user called it, since other tools have the name osc too
	flags      globalFlags
	terminal   *prompt.Terminal
	interrupts *interruptContext
	// running is false until the command line has been accepted.
	running bool
	stderr  sync.Mutex

	env handoff.Vars
	// loadConfig sets these two.
	config    *cloudconfig.Config
	selection cloudconfig.Selection
}

// Run runs osc, and returns its exit code.
func Run(p Process) int {
	a := &app{Process: p, name: strings.TrimSuffix(filepath.Base(p.Args[0]), ".exe"), env: handoff.Parse(p.Environ)}
	a.terminal, a.interrupts = &prompt.Terminal{Notify: a.notify}, newInterruptContext()
	root := a.rootCommand()
	root.SetArgs(p.Args[1:])
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	cmd, err := root.ExecuteContextC(a.interrupts)
	if err != nil && !a.running {
		err = usageError{message: err.Error(), hint: fmt.Sprintf("see `%s --help`", cmd.CommandPath())}
	}
	return a.report(err)
}

// Root returns the tree of commands, to generate documents from.
func Root() *cobra.Command { return (&app{name: "osc"}).rootCommand() }

func (a *app) rootCommand() *cobra.Command {
	root := group(a.name, "Log in to OpenStack once, for every project and every tool",
		group("auth", "Log in, and look at the login",
			a.loginCommand(), a.tokenCommand(), a.showCommand(), a.statusCommand(), a.projectsCommand(),
			a.checkCommand(), a.logCommand(), a.logoutCommand(), a.kubernetesCommand()),
		group("cache", "List and purge cached tokens", a.cacheListCommand(), a.cachePurgeCommand()),
		a.runCommand(), a.execCommand(), a.envCommand(), a.apiCommand(),
		group("config", "Show what was read, and from where", a.configListCommand(), a.configShowCommand()),
		a.doctorCommand(),
		group("secret", "Keep secrets in the system keyring", a.secretSetCommand(), a.secretDeleteCommand()),
		group("appcred", "Manage application credentials", a.appcredCreateCommand(), a.appcredListCommand(), a.appcredDeleteCommand()),
		group("plugin", "Look at the login methods", a.pluginListCommand()),
		a.versionCommand(),
	)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Example = `  osc --os-cloud prod auth login
  osc --os-cloud prod --os-project-name web run -- terraform apply`
	root.PersistentPreRun = func(*cobra.Command, []string) {
		a.running = true
		if ci := strings.ToLower(a.env["CI"]); a.flags.noInput || ci != "" && ci != "false" && ci != "0" {
			a.terminal.Disable()
		}
	}
	a.flags.addTo(root)
	a.addCompletions(root)
	return root
}

// group makes a command that only holds others. Left to cobra, a mistyped one would exit 0.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.ArbitraryArgs, RunE: func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		unknown := &cloudconfig.ChoiceError{What: "command", Given: args[0]}
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				unknown.Choices = append(unknown.Choices, sub.Name())
			}
		}
		return unknown
	}}
	cmd.AddCommand(commands...)
	return cmd
}

// notify prints one line on stderr. A server's text may be in it.
func (a *app) notify(message string) {
	if !strings.HasPrefix(message, "hint: ") {
		message = a.name + ": " + message
	}
	a.stderr.Lock()
	defer a.stderr.Unlock()
	_, _ = fmt.Fprintln(a.Stderr, output.Clean(message))
}

func (a *app) notifyf(format string, args ...any) { a.notify(fmt.Sprintf(format, args...)) }

func (a *app) println(line string) error {
	_, err := fmt.Fprintln(a.Stdout, line)
	return err
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}
