package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/fanout"
)

// eachFlags are those of a command that can work in every project.
type eachFlags struct {
	cmd      *cobra.Command
	glob     string
	parallel int
}

func addEachFlags(cmd *cobra.Command, f *eachFlags) {
	f.cmd = cmd
	cmd.Flags().StringVar(&f.glob, "each-project", "", "run in all your projects, or those that match a `glob`")
	cmd.Flags().Lookup("each-project").NoOptDefVal = "*"
	cmd.Flags().IntVar(&f.parallel, "parallel", 8, "work on `n` projects at a time")
}

func (f *eachFlags) isOn() bool {
	return f.cmd.Flags().Changed("each-project") || f.cmd.Flags().Changed("parallel")
}

// eachProject logs in, and returns the projects that --each-project means.
func (a *app) eachProject(ctx context.Context, f *eachFlags) (*auth.Session, []*fanout.Project, error) {
	switch scope := a.flags.firstAboutScope(); {
	case !f.cmd.Flags().Changed("each-project"):
		return nil, nil, usageError{message: "--parallel needs --each-project"}
	case f.parallel < 1:
		return nil, nil, usageError{message: "--parallel must be at least 1"}
	case scope != "":
		return nil, nil, usageError{scope + " and --each-project both choose the scope", "narrow the projects by name, as in --each-project='web*'"}
	}
	session, err := a.session(ctx)
	if err != nil {
		return nil, nil, err
	}
	if hasOneProject(session) {
		what := "a login by " + session.Methods()[0].Name
		if session.Methods()[0].Answers("applicationcredential") {
			what = "an application credential"
		}
		return nil, nil, usageError{what + " has only one project", "leave out --each-project, or log in as a user"}
	}
	all, err := session.Projects(ctx, a.flags.request())
	if err != nil {
		return nil, nil, err
	}
	projects, err := fanout.Match(all, f.glob)
	switch {
	case err != nil:
		err = usageError{message: fmt.Sprintf("--each-project=%s is not a glob", f.glob)}
	case len(projects) == 0:
		err = usageError{fmt.Sprintf("none of your %s matches %q", plural(len(all), "project"), f.glob), "`" + a.name + " auth projects` lists them"}
	}
	return session, projects, err
}

// projectToken gets a project's token, and returns the request that finds it again.
func (a *app) projectToken(ctx context.Context, session *auth.Session, p *fanout.Project) (auth.Request, *auth.Token, error) {
	req := a.flags.request()
	req.Scope, req.Renew = p.Scope(), false // listing the projects has already renewed the login
	t, err := session.Get(ctx, req)
	if err == nil {
		p.Domain = cmp.Or(t.Project.Domain.Name, p.Domain)
	}
	req.Validate = false
	return req, t, err
}

// newBatch also returns the stdout to use in it.
func (a *app) newBatch(ctx context.Context) (child.Batch, io.Writer) {
	batch := child.NewBatch(ctx, a.Stdout, a.interrupts.release)
	return batch, fanout.GivingUp(batch, a.Stdout)
}

// outcomeIn reports a project's failure, if err is one. wasBegun is false if the job itself had not started.
func (a *app) outcomeIn(p *fanout.Project, err error, wasBegun bool) fanout.Outcome {
	switch isCutOff := errors.Is(err, context.Canceled); {
	case err == nil:
		return fanout.Outcome{State: fanout.Done}
	case isCutOff && wasBegun:
		return fanout.Outcome{State: fanout.Unknown}
	case isCutOff:
		return fanout.Outcome{State: fanout.NotBegun}
	}
	return fanout.Outcome{State: fanout.Failed, Code: a.report(fmt.Errorf("%s: %w", p, err))}
}

// sumUp says what became of each project. cutShort is why the job could not end as it should, or nil.
func (a *app) sumUp(tally *fanout.Tally, cutShort error) error {
	for _, line := range tally.Lines(cutShort != nil) {
		a.notify(line)
	}
	if errors.Is(cutShort, child.ErrClosedPipe) || errors.Is(cutShort, syscall.EPIPE) {
		return exitStatus(exitClosedPipe)
	}
	return cmp.Or[error](cutShort, exitStatus(tally.Code))
}

// inProject returns a selection whose scope is a project, for an osc that runs under this one.
func inProject(sel cloudconfig.Selection, id, source string) cloudconfig.Selection {
	sel.Overrides = slices.DeleteFunc(slices.Clone(sel.Overrides), func(s cloudconfig.Setting) bool { return isScopeKey(s.Key) })
	sel.Overrides = append(sel.Overrides, cloudconfig.Setting{Key: "project_id", Value: id, Source: source})
	return sel
}

func isScopeKey(key string) bool {
	return strings.HasPrefix(key, "project_") || strings.HasPrefix(key, "domain_") || slices.Contains([]string{"system_scope", "trust_id", "unscoped"}, key)
}
