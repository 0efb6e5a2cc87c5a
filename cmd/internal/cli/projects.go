package cli

import (
	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
)

func (a *app) projectsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "projects", Short: "List the projects that you can scope to", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			session, err := a.session(cmd.Context())
			if err != nil {
				return err
			}
			projects, err := session.Projects(cmd.Context(), a.flags.request())
			if err != nil {
				return err
			}
			return output.List(a.flags.format, a.Stdout, projects, "NAME|DOMAIN ID|ID", func(p auth.Project) []string {
				return []string{p.Name, p.DomainID, p.ID}
			})
		},
	}
}
