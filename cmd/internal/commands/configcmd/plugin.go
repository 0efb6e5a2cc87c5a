package configcmd

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/internal/authtype"
	"github.com/osc/osc/plugins"
)

type listedPlugin struct {
	Name        string        `json:"name"`
	Description string        `json:"description"`
	Source      string        `json:"source"`
	State       string        `json:"state"`
	Reason      string        `json:"reason,omitempty"`
	Fields      []listedField `json:"fields"`
}

type listedField struct {
	Name      string `json:"name"`
	Required  bool   `json:"required"`
	Sensitive bool   `json:"sensitive"`
	Identity  bool   `json:"identity"`
}

func (f listedField) String() string {
	if f.Required {
		f.Name += "*"
	}
	if f.Sensitive {
		f.Name += "!"
	}
	return f.Name
}

func (g *Group) PluginListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the built-in and external login methods", Args: cobra.NoArgs,
		Long: "Lists the login methods with their state and fields. * marks a required field, and ! a secret one.",
		RunE: func(*cobra.Command, []string) error {
			var list []listedPlugin
			add := func(name, source string, method auth.Method, disabled bool, err error) {
				p := listedPlugin{Name: name, Description: method.Summary, Source: source, State: "enabled", Fields: []listedField{}}
				if err != nil {
					p.State, p.Reason = "unusable", err.Error()
				}
				if disabled {
					p.State, p.Reason = "disabled", ""
				}
				for _, f := range method.Fields {
					p.Fields = append(p.Fields, listedField{f.Name, f.Required, f.Secret, f.Identity})
				}
				list = append(list, p)
			}
			for _, method := range keys.BuiltinMethods() {
				add(authtype.Of(method.Name), "built-in", method, false, nil)
			}
			for _, installed := range plugins.External() {
				add(installed.Method.Name, installed.Dir, installed.Method, installed.Disabled, installed.Err)
			}
			return output.List(g.UI.Format, g.UI.Stdout, list, "NAME|SOURCE|STATE|FIELDS OR ERROR", func(p listedPlugin) []string {
				names := make([]string, len(p.Fields))
				for i, f := range p.Fields {
					names[i] = f.String()
				}
				return []string{p.Name, p.Source, p.State, cmp.Or(strings.TrimPrefix(p.Reason, p.Source+": "), strings.Join(names, " "))}
			})
		},
	}
}
