package apicmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/commands/eachproject"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/fanout"
	"github.com/osc/osc/cmd/internal/rawapi"
	"github.com/osc/osc/cmd/internal/ui"
)

type apiFlags struct {
	body    string
	headers []string
	yes     bool
	each    eachproject.Job
}

func (g *Group) APICommand() *cobra.Command {
	var call rawapi.Call
	view := rawapi.View{Mask: g.UI.Mask}
	flags := apiFlags{each: eachproject.Job{UI: g.UI, Clouds: g.Clouds}}
	cmd := &cobra.Command{
		Use: "api SERVICE PATH", Short: "Call a service's HTTP API", Args: cobra.ExactArgs(2),
		Long: "Calls PATH, with or without its version, and prints the body.\nSERVICE is a type, alias or name from the catalog.",
		Example: `  osc api image /images --paginate --fields id,name,status
  osc api compute /servers/detail --each-project --paginate --fields name,status
  osc api object-store /backups/db.tar -m PUT --body @db.tar`,
		RunE: func(cmd *cobra.Command, args []string) error {
			call.Service, call.Path = args[0], args[1]
			view.Format, view.Stdout, view.Stderr = g.UI.Format, g.UI.Stdout, g.UI.Stderr
			view.Notify = g.UI.Notify
			if err := cmp.Or(g.completeCall(&call, &flags, cmd.Flags().Changed("body")), cleanFields(view.Fields, cmd.Flags().Changed("fields"))); err != nil {
				return err
			}
			if flags.each.IsOn() {
				return g.callEachProject(cmd.Context(), &call, view, &flags)
			}
			conn, err := g.Clouds.Connect(cmd.Context())
			if err != nil {
				return err
			}
			call.Session, call.Progress = conn.Session, g.UI.Stderr
			return view.Print(cmd.Context(), &call, conn.Request)
		},
	}
	cmd.Flags().StringVarP(&call.Method, "method", "m", "", "the HTTP `method` (default: GET, or POST with a body)")
	cmd.Flags().StringArrayVarP(&flags.headers, "header", "H", nil, "add a `header`, as name=value or 'name: value'")
	cmd.Flags().StringVar(&flags.body, "body", "", "send this `text`, or @file, or @- for stdin")
	cmd.Flags().StringVar(&call.Microversion, "microversion", "", "ask for this API `version`")
	cmd.Flags().BoolVarP(&view.Include, "include", "i", false, "print the status and the headers too")
	cmd.Flags().BoolVar(&call.Paginate, "paginate", false, "follow the next pages, and print one list")
	cmd.Flags().StringSliceVar(&view.Fields, "fields", nil, "print these `fields` of the reply's list")
	cmd.Flags().BoolVar(&flags.yes, "yes", false, "allow --each-project with a method other than GET or HEAD")
	flags.each.AddFlags(cmd)
	return cmd
}

// completeCall checks the flags, and adds what they say to a call.
func (g *Group) completeCall(call *rawapi.Call, flags *apiFlags, hasBody bool) (err error) {
	if call.Header, err = parseHeaders(flags.headers); err != nil {
		return err
	}
	method := http.MethodGet
	if hasBody {
		method = http.MethodPost
		if call.Body, err = rawapi.NewBody(flags.body, g.UI.Stdin); err != nil {
			return ui.Usage("cannot read --body: "+err.Error(), "")
		}
	}
	switch call.Method = strings.ToUpper(cmp.Or(call.Method, method)); {
	case strings.ContainsFunc(call.Microversion, unicode.IsControl):
		return ui.Usage("--microversion holds a control character", "")
	case call.Paginate && call.Method != http.MethodGet:
		return ui.Usage("--paginate is only for GET", "")
	}
	return nil
}

func cleanFields(fields []string, given bool) error {
	for i := range fields {
		if fields[i] = strings.TrimSpace(fields[i]); slices.Contains(fields[:i], fields[i]) {
			return ui.Usage(fmt.Sprintf("--fields has %q twice", fields[i]), "")
		}
	}
	if isBlank := given && len(fields) == 0; isBlank || slices.Contains(fields, "") {
		return ui.Usage("--fields has an empty name", "for example: --fields id,name")
	}
	return nil
}

func (g *Group) callEachProject(ctx context.Context, call *rawapi.Call, view rawapi.View, flags *apiFlags) error {
	switch {
	case !call.IsRead() && !flags.yes:
		return ui.Usage(call.Method+" would be sent in every project", "add --yes if that is meant")
	case call.Body != nil && !call.Body.IsRepeatable():
		return ui.Usage("a body from a pipe cannot be sent to each project", "put it in a file, and use --body @FILE")
	case view.Include && len(view.Fields) > 0:
		return ui.Usage("--each-project takes --include or --fields, but not both", "")
	case slices.Contains(view.Fields, rawapi.ProjectField), slices.Contains(view.Fields, rawapi.DomainField):
		return ui.Usage("--each-project adds the fields "+rawapi.ProjectField+" and "+rawapi.DomainField+" itself", "")
	}
	conn, projects, err := flags.each.Projects(ctx)
	if err != nil {
		return err
	}
	call.Session = conn.Session
	batch, stdout := flags.each.Begin(ctx, g.ReleaseSignals)
	view.Stdout = stdout
	results := view.Results(slices.ContainsFunc(projects, func(p *fanout.Project) bool { return p.HasNamesake }))
	tally := fanout.Run(batch, projects, flags.each.Parallel, g.UI.Stderr, func(p *fanout.Project) (c projectCall) {
		var inProject connect.Connection
		if inProject, _, c.err = eachproject.Enter(batch, conn, p); c.err == nil {
			c.wasBegun = true
			c.Result, c.err = view.Collect(batch, call, inProject.Request)
		}
		return c
	}, func(p *fanout.Project, c projectCall) fanout.Outcome {
		if c.err == nil {
			if err := results.Add(p.Name, p.Domain, c.Result); err != nil {
				batch.Abort(err)
			}
		}
		outcome := flags.each.OutcomeIn(p, c.err, c.wasBegun)
		if c.wasBegun && !call.IsRead() && !c.WasAnswered() && errors.Is(c.err, auth.ErrUnavailable) {
			outcome.State = fanout.Unknown // the service may have acted, and only its reply was lost
		}
		return outcome
	})
	return flags.each.SumUp(tally, results.Close(context.Cause(batch)))
}

// A projectCall is what a call gave in one project.
type projectCall struct {
	rawapi.Result
	err      error
	wasBegun bool
}

// parseHeaders does not quote a bad header, whose value may be a secret.
func parseHeaders(arguments []string) (http.Header, error) {
	header := http.Header{}
	for _, argument := range arguments {
		i := strings.IndexAny(argument, "=:")
		if i <= 0 || strings.ContainsFunc(argument, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }) ||
			strings.Trim(strings.ToLower(argument[:i]), "abcdefghijklmnopqrstuvwxyz0123456789-_.") != "" {
			return nil, ui.Usage("a --header must be one line of name=value or 'name: value'", "")
		}
		header.Add(argument[:i], strings.TrimSpace(argument[i+1:]))
	}
	return header, nil
}
