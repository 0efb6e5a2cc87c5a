package authcmd

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
)

const kubernetesGroup = "client.authentication.k8s.io/"

type execCredential struct {
	APIVersion string `json:"apiVersion"`
	Kind       string `json:"kind"`
	Spec       struct {
		Interactive *bool `json:"interactive"`
	} `json:"spec,omitzero"`
	Status struct {
		Token      string `json:"token"`
		Expiration string `json:"expirationTimestamp"`
	} `json:"status"`
}

func (g *Group) KubernetesCommand() *cobra.Command {
	return &cobra.Command{
		Use: "kubernetes", Short: "Print an ExecCredential for kubectl", Args: cobra.NoArgs,
		Long: "Prints the token as the ExecCredential that KUBERNETES_EXEC_INFO asks for, v1 or v1beta1.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			// Only a kubectl that is older than v1 sets no variable.
			asked := execCredential{APIVersion: kubernetesGroup + "v1beta1"}
			if info := g.Shell.Env["KUBERNETES_EXEC_INFO"]; info != "" && json.Unmarshal([]byte(info), &asked) != nil {
				return ui.Usage("KUBERNETES_EXEC_INFO is not an ExecCredential in JSON", "")
			}
			if asked.APIVersion != kubernetesGroup+"v1" && asked.APIVersion != kubernetesGroup+"v1beta1" {
				return ui.Usage(fmt.Sprintf("kubectl asks for %q, which is unsupported", asked.APIVersion), "set apiVersion to "+kubernetesGroup+"v1")
			}
			if asked.Spec.Interactive != nil && !*asked.Spec.Interactive {
				g.UI.Terminal.DisablePrompts() // kubectl's stdin is taken, which does not hinder a browser
			}
			_, token, err := g.Clouds.Token(cmd.Context())
			if err != nil {
				return err
			}
			answer := execCredential{APIVersion: asked.APIVersion, Kind: "ExecCredential"}
			answer.Status.Token, answer.Status.Expiration = token.ID, token.Expires.UTC().Format(time.RFC3339)
			g.UI.Mask(token.ID)
			return output.WriteJSON(g.UI.Stdout, answer)
		},
	}
}
