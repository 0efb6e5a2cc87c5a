package child

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const (
	// helperLimit leaves time to unlock a password manager.
	helperLimit     = 2 * time.Minute
	maxHelperOutput = 64 << 10
)

// A Helper is the program that prints a secret.
type Helper struct {
	Command, Cloud string
	Environ        []string
	Stderr         io.Writer
	Notify         func(message string)
	// Terminal returns the helper's stdin, or nil for none.
	Terminal func() *os.File
}

// Get returns the value of a field, or "" if the helper has none.
func (h Helper) Get(ctx context.Context, field auth.Field) (string, error) {
	limited, cancel := context.WithTimeout(ctx, helperLimit)
	defer cancel()
	words := append(Words(h.Command), field.Name, h.Cloud)
	var stdout limitedBuffer
	cmd := exec.CommandContext(limited, words[0], words[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, h.Stderr, time.Second
	cmd.Env, cmd.ExtraFiles = cloudconfig.WithoutVariables(h.Environ), closeInherited()
	if terminal := h.Terminal(); terminal != nil {
		cmd.Stdin = terminal
	}
	if err := cmd.Start(); err != nil {
		return "", &cloudconfig.Error{Message: "cannot run the auth helper: " + err.Error()}
	}
	switch err := cmd.Wait(); {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return SecretIn(field.Name, []byte(stdout.text.String())), nil
	case field.Required:
		h.Notify(fmt.Sprintf("warning: the auth helper gave no %s: %v", field.Name, err))
	}
	return "", nil
}

// SecretIn returns the secret in a program's output, without the line ending
// and the encoding that it was written with. The lines of notes that `pass show`
// prints below it are left out too. Other lines may be part of the secret.
func SecretIn(field string, output []byte) string {
	text := strings.TrimRight(string(cloudconfig.ToUTF8(output)), "\r\n")
	first, rest, _ := strings.Cut(text, "\n")
	isNote := func(line string) bool {
		label, value, found := strings.Cut(strings.TrimSpace(line), ":")
		return label == "" || label == "---" || found && (strings.HasPrefix(value, " ") || strings.HasPrefix(value, "//"))
	}
	switch field {
	case "password", "application_credential_secret", "client_secret":
		if slices.ContainsFunc(strings.Split(rest, "\n"), func(line string) bool { return !isNote(line) }) {
			return text
		}
	case "passcode", "totp_seed", "token", "access_token", "code": // which never have two lines
	default:
		return text
	}
	return strings.TrimSuffix(first, "\r")
}

type limitedBuffer struct{ text strings.Builder }

func (b *limitedBuffer) Write(p []byte) (int, error) {
	if b.text.Len()+len(p) > maxHelperOutput {
		return 0, errors.New("it printed too much")
	}
	return b.text.Write(p)
}
