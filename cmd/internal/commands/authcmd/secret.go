package authcmd

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/ui"
)

// maxSecret is the most that every system's keyring holds.
const maxSecret = 2560

var secretFields = []string{"password", "totp_seed", "application_credential_secret", "client_secret"}

func (g *Group) secretCommand(verb, short, example string, run func(context.Context, *auth.Secret) error) *cobra.Command {
	return &cobra.Command{
		Use: verb + " FIELD", Short: short, Example: example, Args: cobra.ExactArgs(1), ValidArgs: secretFields,
		Long: short + ".\nFIELD is password, totp_seed, application_credential_secret, client_secret, or another lasting\n" +
			"secret of the cloud's method. It is stored for the cloud's server and user, and sent to no other.",
		RunE: func(cmd *cobra.Command, args []string) error {
			session, err := g.Clouds.Open(cmd.Context())
			if err != nil {
				return err
			}
			secret, err := session.Secret(cmd.Context(), args[0])
			if err == nil {
				err = run(cmd.Context(), secret)
			}
			if errors.Is(err, auth.ErrNoKeyring) {
				return &auth.Error{Message: err.Error(), Hint: "keep the secret in secure.yaml, or behind --auth-helper-cmd"}
			}
			if source := session.Cloud().Setting(args[0]).Source; err == nil && source != "" {
				g.UI.Notifyf("warning: %s has a %s too, which is used first", source, args[0])
			}
			return err
		},
	}
}

func (g *Group) SecretSetCommand() *cobra.Command {
	return g.secretCommand("set", "Store a secret from a prompt or stdin", `  osc --os-cloud prod secret set password
  pass show prod/seed | osc --os-cloud prod secret set totp_seed`,
		func(ctx context.Context, secret *auth.Secret) error {
			value, err := g.readSecret(ctx, secret.Question)
			if err != nil {
				return err
			}
			if value = cloudconfig.Clean(secret.Question.Field.Name, value); value == "" || len(value) > maxSecret {
				return ui.Usage("the secret is empty, or longer than a keyring holds; nothing was stored", "")
			}
			if err := secret.Set(ctx, value); err != nil {
				return err
			}
			if suspect := (cloudconfig.Setting{Key: secret.Question.Field.Name, Value: value}).Suspect(); suspect != nil {
				g.UI.Notifyf("warning: the %v; if that is not meant, store it again", suspect)
			}
			g.UI.Notifyf("stored the %s for cloud %s in the keyring", secret.Question.Field.Name, secret.Question.Cloud)
			return nil
		})
}

func (g *Group) readSecret(ctx context.Context, q auth.Question) (string, error) {
	if !output.IsTerminal(g.UI.Stdin) {
		data, err := io.ReadAll(io.LimitReader(g.UI.Stdin, 8*maxSecret))
		return child.SecretIn(q.Field.Name, data), err
	}
	if !g.UI.Terminal.CanPrompt() {
		return "", &auth.Error{Kind: auth.ErrNeedsPerson, Message: "prompts are turned off", Hint: "pipe the secret to stdin"}
	}
	if err := auth.CheckKeyring(ctx); errors.Is(err, auth.ErrNoKeyring) { // before the person types anything
		return "", err
	}
	return g.UI.Terminal.Ask(ctx, q)
}

func (g *Group) SecretDeleteCommand() *cobra.Command {
	return g.secretCommand("delete", "Remove a stored secret", `  osc --os-cloud prod secret delete password`,
		func(ctx context.Context, secret *auth.Secret) error {
			found, err := secret.Delete(ctx)
			switch name, cloud := secret.Question.Field.Name, secret.Question.Cloud; {
			case found:
				g.UI.Notifyf("deleted the %s for cloud %s from the keyring", name, cloud)
			case err == nil:
				g.UI.Notifyf("the keyring has no %s for cloud %s", name, cloud)
			}
			return err
		})
}
