package apicmd

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
)

type endpointView struct {
	Type      string `json:"type"`
	Name      string `json:"name"`
	Region    string `json:"region"`
	Interface string `json:"interface"`
	URL       string `json:"url"`
}

func (g *Group) CatalogListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the services and their endpoints", Args: cobra.NoArgs,
		Long:    "Lists the catalog of the cached token. --os-region-name and --os-interface narrow it.",
		Example: "  osc catalog list --os-interface public",
		RunE: func(cmd *cobra.Command, _ []string) error {
			session, token, err := g.Clouds.Token(cmd.Context())
			if err != nil {
				return err
			}
			if token.Scope().Unscoped {
				return ui.Usage("an unscoped token has no catalog", "choose a project with --os-project-name")
			}
			cloud, given := session.Cloud(), cmd.Flags().Changed
			var endpoints []endpointView
			for _, e := range slices.SortedStableFunc(slices.Values(token.Endpoints()), func(x, y auth.Endpoint) int { return cmp.Compare(x.Type, y.Type) }) {
				if (!given("os-region-name") || e.Region == cloud.Region) && (!given("os-interface") || e.Interface == cloud.Interface) {
					endpoints = append(endpoints, endpointView(e))
				}
			}
			return output.List(g.UI.Format, g.UI.Stdout, endpoints, "TYPE|NAME|REGION|INTERFACE|URL", func(e endpointView) []string {
				return []string{e.Type, e.Name, e.Region, e.Interface, e.URL}
			})
		},
	}
}
