package cli

import (
	"cmp"
	"net/http"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/rawapi"
)

func (a *app) apiCommand() *cobra.Command {
	var call rawapi.Call
	var body string
	var headers []string
	cmd := &cobra.Command{
		Use: "api SERVICE PATH", Short: "Call a service's HTTP API", Args: cobra.ExactArgs(2),
		Long: "Calls PATH at the endpoint of SERVICE, a type, alias or name from the catalog, and prints the body.",
		Example: `  osc api identity /auth/projects
  osc api compute /servers/detail --microversion 2.79
  osc api object-store /backups/db.tar -m PUT --body @db.tar`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			call.Service, call.Path, call.Stdout, call.Stderr = args[0], args[1], a.Stdout, a.Stderr
			if call.Header, err = parseHeaders(headers); err != nil {
				return err
			}
			if strings.ContainsFunc(call.Microversion, unicode.IsControl) {
				return usageError{message: "--microversion holds a control character"}
			}
			method := http.MethodGet
			if cmd.Flags().Changed("body") {
				method = http.MethodPost
				if call.Body, err = rawapi.NewBody(body, a.Stdin); err != nil {
					return usageError{message: "cannot read --body: " + err.Error()}
				}
			}
			call.Method = strings.ToUpper(cmp.Or(call.Method, method))
			session, req, err := a.request(cmd.Context())
			if err != nil {
				return err
			}
			return call.Do(cmd.Context(), session, req)
		},
	}
	cmd.Flags().StringVarP(&call.Method, "method", "m", "", "the HTTP `method` (default: GET, or POST with a body)")
	cmd.Flags().StringArrayVarP(&headers, "header", "H", nil, "add a `header`, as name=value or 'name: value'")
	cmd.Flags().StringVar(&body, "body", "", "send this `text`, or @file, or @- for stdin")
	cmd.Flags().StringVar(&call.Microversion, "microversion", "", "ask for this API `version`")
	return cmd
}

// parseHeaders does not quote a bad header, whose value may be a secret.
func parseHeaders(arguments []string) (http.Header, error) {
	header := http.Header{}
	for _, argument := range arguments {
		i := strings.IndexAny(argument, "=:")
		if i <= 0 || strings.ContainsFunc(argument, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }) ||
			strings.Trim(strings.ToLower(argument[:i]), "abcdefghijklmnopqrstuvwxyz0123456789-_.") != "" {
			return nil, usageError{message: "a --header must be one line of name=value or 'name: value'"}
		}
		header.Add(argument[:i], strings.TrimSpace(argument[i+1:]))
	}
	return header, nil
}
