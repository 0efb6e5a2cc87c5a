package addcloud

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/ui"
)

type storage int

const (
	nowhere storage = iota
	inKeyring
	inSecureFile
)

func (add *Addition) storeSecrets(ctx context.Context, session *auth.Session) error {
	forFile := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(add.settings)) {
		secret, err := session.Secret(ctx, key)
		if err != nil {
			continue // it is no lasting secret
		}
		label := strings.ReplaceAll(key, "_", " ")
		switch where, err := add.chooseStorage(ctx, key, label); {
		case err != nil:
			return err
		case where == inSecureFile:
			forFile[key] = add.settings[key]
		case where == nowhere:
			add.UI.Notifyf("the %s was not stored, so the next login %s", label, add.withoutSecret(secret.Question.Field))
		default:
			if err := secret.Set(ctx, add.settings[key]); err != nil {
				return fmt.Errorf("the %s was not stored: %w", label, err)
			}
		}
	}
	return add.writeSecrets(ctx, forFile)
}

// chooseStorage offers a file only for a secret that no person could type again.
func (add *Addition) chooseStorage(ctx context.Context, key, label string) (storage, error) {
	var offer storage
	var question string
	switch {
	case add.Keyring:
		return inKeyring, nil
	case add.SecureFile:
		return inSecureFile, nil
	case !add.UI.Terminal.CanPrompt():
		return nowhere, nil
	case auth.CheckKeyring(ctx) == nil:
		offer, question = inKeyring, "Keep the "+label+" in the system keyring?"
	case key == "password", key == "totp_seed":
		return nowhere, nil
	default:
		offer, question = inSecureFile, "There is no keyring. Write the "+label+" to secure.yaml, which only you can read?"
	}
	if agreed, err := add.UI.Terminal.Confirm(ctx, question, offer == inSecureFile); !agreed {
		return nowhere, err
	}
	return offer, nil
}

func (add *Addition) writeSecrets(ctx context.Context, secrets map[string]string) error {
	if len(secrets) == 0 {
		return nil
	}
	path, err := add.ownFile("secure")
	if err == nil {
		err = cloudsfile.AddSecrets(ctx, path, add.Name, cloudsfile.Entry(secrets, auth.Method{}))
	}
	if err != nil {
		return fmt.Errorf("the secret was not written to %s: %w", path, err)
	}
	add.UI.Notifyf("wrote %s to %s, which only you can read", strings.Join(slices.Sorted(maps.Keys(secrets)), " and "), path)
	for _, f := range add.config.Files() {
		if f.Kind == "secure" && f.Used && environ.Absolute(f.Path) != path {
			add.UI.Notifyf("warning: only the first secure.yaml that is found is read, and there is also %s", f.Path)
		}
	}
	return nil
}

// withoutSecret says what a login does about a secret that is stored nowhere.
func (add *Addition) withoutSecret(f auth.Field) string {
	const cure = "; to store it, run this again with --replace, and --keyring or --secure-yaml"
	switch {
	case f.Name == "password" && runtime.GOOS == "linux":
		return fmt.Sprintf("asks for it; `%s --os-cloud %s login --remember` keeps it for the day", add.UI.Name, ui.Word(add.Name))
	case f.Name == "totp_seed":
		return "asks for a code"
	case f.Required:
		return "asks for it" + cure
	}
	return "goes without it" + cure
}
