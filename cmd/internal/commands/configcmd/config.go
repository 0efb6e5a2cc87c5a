package configcmd

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/target"
)

const mask = "********"

type listedCloud struct {
	Name     string `json:"name"`
	Selected bool   `json:"selected"`
	AuthURL  string `json:"auth_url"`
	AuthType string `json:"auth_type"`
	Region   string `json:"region_name"`
	Error    string `json:"error,omitempty"`
}

func (g *Group) ListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the clouds", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			t, err := g.Targets.Target()
			if err != nil {
				return err
			}
			g.Agent.Warn(cmd.Context())
			names := t.Config().Names()
			selected, fromEnv := t.Selected()
			if fromEnv && !slices.Contains(names, selected) {
				names = append(names, selected)
			}
			clouds := make([]listedCloud, len(names))
			for i, name := range names {
				clouds[i] = listedCloud{Name: name, Selected: name == selected}
				cloud, err := target.Configured(cmd.Context(), t.Config(), name)
				if err == nil {
					clouds[i].AuthURL, clouds[i].Region = cloud.AuthURL, cloud.Region
					clouds[i].AuthType, err = methodsOf(cloud)
				}
				if err != nil {
					clouds[i].Error = err.Error()
				}
			}
			return output.List(g.UI.Format, g.UI.Stdout, clouds, "NAME|METHOD|REGION|AUTH URL", func(c listedCloud) []string {
				if c.Selected {
					c.Name += " *"
				}
				if c.Error != "" {
					c.AuthURL = "error: " + c.Error
				}
				return []string{c.Name, c.AuthType, c.Region, c.AuthURL}
			})
		},
	}
}

// methodsOf names the methods that a cloud uses, stated or implied.
func methodsOf(cloud *cloudconfig.Cloud) (string, error) {
	session, err := auth.NewSession(cloud, connect.SilentOptions())
	if err != nil {
		return "", err
	}
	var names []string
	for _, method := range session.Methods() {
		names = append(names, method.Name)
	}
	return strings.Join(names, ","), nil
}

type shownSetting struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Source string `json:"source"`
}

func (g *Group) ShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show", Short: "Show each value of a cloud, and where it came from", Args: cobra.NoArgs,
		Long:    "Shows each value with its file and line, variable or flag.\nSecrets are masked, and so are other tools' keys, which may be secrets too.",
		Example: `  osc --os-cloud prod config show`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			g.UI.Terminal.Disable()
			t, err := g.Targets.Target()
			if err != nil {
				return err
			}
			cloud, err := t.Cloud(cmd.Context())
			if err != nil {
				return err
			}
			known := keys.Installed()
			g.UI.Warn(slices.Concat(keys.Typos(cloud, known), cloud.Warnings))
			g.Agent.Warn(cmd.Context())
			var shown []shownSetting
			if t.CloudBy() == target.ByDefault {
				shown = append(shown, shownSetting{"cloud", cloud.Name, choice.Path()})
			}
			for _, s := range cloud.Settings() {
				switch {
				case !known.IsPlain(s.Key), cloudconfig.IsKeyText(s.Value):
					s.Value = mask
				case cloudconfig.IsPEMText(s.Value):
					s.Value = "(PEM text)"
				case s.Key == "auth_url":
					s.Value = cloud.AuthURL
				case s.Assumed && s.Source != "assumed":
					s.Source = "assumed from " + s.Source
				}
				shown = append(shown, shownSetting{s.Key, s.Value, s.Source})
			}
			return output.List(g.UI.Format, g.UI.Stdout, shown, "KEY|VALUE|SOURCE", func(s shownSetting) []string {
				return []string{s.Key, s.Value, s.Source}
			})
		},
	}
}
