package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/output"
)

func (a *app) envCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use: "env", Short: "Print token variables for eval", Args: cobra.NoArgs,
		Long: "Prints variables that hand the token itself to other tools, and unsets those that would compete.\n" +
			"They last only as long as the token, and some tools cannot use a token. `run` has neither limit.",
		Example: `  eval "$(osc env)"
  osc env --format fish | source`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if format == "" && a.flags.format == output.YAML {
				format = "clouds-yaml"
			}
			format = cmp.Or(format, a.formatForVariables())
			if err := checkChoice("format", format, environ.Formats); err != nil {
				return err
			}
			session, token, err := a.token(cmd.Context())
			if err != nil {
				return err
			}
			if !session.Exchangeable(cmd.Context(), token) {
				a.notify("warning: Keystone will not exchange this token, so openstack, Terraform, Packer and Ansible will refuse it")
				a.notifyf("hint: `%s run -- COMMAND` works for all of them, and so does `%[1]s exec`", a.name)
			}
			store, _ := session.Endpoint(token, "object-store") // a cloud need not have one
			vars := handoff.ForToken(session.Cloud(), token, store.URL)
			if tls := session.Cloud().TLS; cloudconfig.IsKeyText(tls.Key) || cloudconfig.IsKeyText(tls.Cert) {
				a.notifyf("warning: the client's key is text, which is never printed; `%s run` gives tools a file", a.name)
			}
			var unset []string
			if environ.IsShell(format) {
				source := a.handoffSource()
				source.Origin(session.Cloud(), session.Methods(), token).AddTo(vars)
				unset = source.Leftovers(vars, session.Cloud())
			}
			return environ.Write(output.ForTerminal(a.Stdout), format, session.Cloud().Name, vars, unset)
		},
	}
	cmd.Flags().StringVar(&format, "format", "", strings.Join(environ.Formats, ", ")+" (default: for the calling shell)")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(environ.Formats, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

// formatForVariables returns the one to print them in, if no --format is given.
func (a *app) formatForVariables() string {
	if a.flags.format == output.JSON {
		return "json"
	}
	return environ.CallersShell()
}

func checkChoice(what, given string, choices []string) error {
	if slices.Contains(choices, given) {
		return nil
	}
	return &cloudconfig.ChoiceError{What: what, Given: given, Choices: choices}
}
