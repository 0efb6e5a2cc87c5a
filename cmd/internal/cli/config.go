package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/plugins"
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

func (a *app) configListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the clouds", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.loadConfig(); err != nil {
				return err
			}
			a.warnOfAgent(cmd.Context())
			names := a.config.Names()
			selected, fromEnv := a.config.Selected(a.selection)
			if fromEnv && !slices.Contains(names, selected) {
				names = append(names, selected)
			}
			clouds := make([]listedCloud, len(names))
			for i, name := range names {
				clouds[i] = listedCloud{Name: name, Selected: name == selected}
				cloud, err := a.offlineCloud(cmd.Context(), name)
				if err == nil {
					clouds[i].AuthURL, clouds[i].Region = cloud.AuthURL, cloud.Region
					clouds[i].AuthType, err = methodsOf(cloud)
				}
				if err != nil {
					clouds[i].Error = err.Error()
				}
			}
			return output.List(a.flags.format, a.Stdout, clouds, "NAME|METHOD|REGION|AUTH URL", func(c listedCloud) []string {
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
	session, err := auth.NewSession(cloud, silentOptions())
	if err != nil {
		return "", err
	}
	var names []string
	for _, method := range session.Methods() {
		names = append(names, method.Name)
	}
	return strings.Join(names, ","), nil
}

// installedKeys includes the fields of every installed plugin, so that each one's secrets are masked.
func installedKeys() keys.Table {
	var methods []auth.Method
	for _, installed := range plugins.External() {
		methods = append(methods, installed.Method)
	}
	return keysOf(methods...)
}

type shownSetting struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Source string `json:"source"`
}

func (a *app) configShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show", Short: "Show each value of a cloud, and where it came from", Args: cobra.NoArgs,
		Long:    "Shows each value with its file and line, variable or flag.\nSecrets are masked, and so are other tools' keys, which may be secrets too.",
		Example: `  osc --os-cloud prod config show`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.terminal.Disable()
			cloud, err := a.cloud(cmd.Context())
			if err != nil {
				return err
			}
			keys := installedKeys()
			a.warn(slices.Concat(typos(cloud, keys), cloud.Warnings))
			a.warnOfAgent(cmd.Context())
			var shown []shownSetting
			if a.byDefault != nil {
				shown = append(shown, shownSetting{"cloud", cloud.Name, choice.Path()})
			}
			for _, s := range cloud.Settings() {
				switch {
				case !keys.IsPlain(s.Key), cloudconfig.IsKeyText(s.Value):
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
			return output.List(a.flags.format, a.Stdout, shown, "KEY|VALUE|SOURCE", func(s shownSetting) []string {
				return []string{s.Key, s.Value, s.Source}
			})
		},
	}
}
