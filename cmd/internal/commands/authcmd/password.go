package authcmd

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
)

func (g *Group) PasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use: "password", Short: "Change your password, even one that has expired", Args: cobra.NoArgs,
		Long: "Asks for the old and the new password, or reads them as two lines from stdin. It needs no token.\n" +
			"It updates the keyring's copy. It edits no file, but says which one now has the old password.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			session, err := g.Clouds.Open(cmd.Context())
			if err != nil {
				return err
			}
			cloud := session.Cloud()
			old, next, err := g.readPasswords(cmd.Context(), cloud)
			if err != nil {
				return err
			}
			inKeyring, err := session.ChangePassword(cmd.Context(), old, next)
			if err != nil {
				return err
			}
			g.UI.Notifyf("changed the password for cloud %s; Keystone has revoked the tokens that you had", cloud.Name)
			if inKeyring {
				g.UI.Notify("updated the keyring's copy")
			}
			if configured := cloud.Setting("password"); configured.Value != "" && configured.Value != next {
				g.UI.Notifyf("warning: %s still has the old password; change it there before you log in", configured.Source)
			}
			if g.Clouds.Helper() != "" {
				g.UI.Notify("warning: the auth helper may still have the old password")
			}
			return nil
		},
	}
}

func (g *Group) readPasswords(ctx context.Context, cloud *cloudconfig.Cloud) (old, next string, err error) {
	if !output.IsTerminal(g.UI.Stdin) {
		data, err := io.ReadAll(io.LimitReader(g.UI.Stdin, 8*maxSecret))
		lines := strings.Split(strings.TrimRight(strings.ReplaceAll(string(cloudconfig.ToUTF8(data)), "\r\n", "\n"), "\n"), "\n")
		if err != nil || len(lines) != 2 || lines[0] == "" {
			return "", "", ui.Usage("stdin must have two lines: the old password, and the new one", "")
		}
		return lines[0], lines[1], nil
	}
	if !g.UI.Terminal.CanPrompt() {
		return "", "", &auth.Error{Kind: auth.ErrNeedsPerson, Message: "prompts are turned off", Hint: "pipe the old and the new password to stdin, a line each"}
	}
	question := auth.Question{Field: auth.Field{Name: "old password", Secret: true}, Cloud: cloud.Name, User: cloud.Setting("username").Value}
	if old, err = g.UI.Terminal.Ask(ctx, question); err == nil {
		next, err = g.UI.AskNewPassword(ctx, question)
	}
	return old, next, err
}
