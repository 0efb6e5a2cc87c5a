package authcmd

import (
	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/projects"
)

func (g *Group) ProjectsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "projects", Short: "List your projects", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			conn, err := g.Clouds.Open(cmd.Context())
			if err != nil {
				return err
			}
			list, err := projects.Fetch(cmd.Context(), conn.Session, conn.Request)
			if err != nil {
				return err
			}
			return output.List(g.UI.Format, g.UI.Stdout, list, "NAME|DOMAIN|ID", func(p projects.Project) []string {
				return []string{p.Name, p.Owned().Domain.String(), p.ID}
			})
		},
	}
}
