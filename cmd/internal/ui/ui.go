// Package ui is how osc talks to whoever runs it: its streams, warnings, hints, errors and exit codes.
package ui

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/prompt"
)

// A UI is the streams and the terminal of one run of osc.
type UI struct {
	// Name is what the user called osc, since other tools have that name too.
	Name           string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Terminal       *prompt.Terminal
	Format         output.Format
	// NoInput and InCI are the two reasons not to ask at a terminal.
	Verbose, NoInput, InCI bool
	// MasksSecrets is true where GitHub Actions reads stderr.
	MasksSecrets bool

	mu    sync.Mutex
	login Login
}

// Notify prints one line on stderr. A server's text may be in it.
func (u *UI) Notify(message string) {
	if !strings.HasPrefix(message, "hint: ") {
		message = u.Name + ": " + message
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	_, _ = fmt.Fprintln(u.Stderr, output.Clean(Rename(strings.ReplaceAll(message, "\n", "; "), u.Name))) // joined errors have a line each
}

// Notifyf is Notify with a format.
func (u *UI) Notifyf(format string, args ...any) { u.Notify(fmt.Sprintf(format, args...)) }

// Warn prints warnings about the configuration.
func (u *UI) Warn(warnings []*cloudconfig.Error) {
	for _, warning := range warnings {
		u.Notifyf("warning: %v; %s", warning, warning.Hint)
	}
}

// Mask tells GitHub Actions to hide secrets from the job's log. Call it before they are printed.
func (u *UI) Mask(secrets ...string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, secret := range secrets {
		if u.MasksSecrets && secret != "" {
			_, _ = fmt.Fprintln(u.Stderr, "::add-mask::"+strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A").Replace(secret))
		}
	}
}

// MaskVariables is Mask for those among vars whose names say that they are secret.
func (u *UI) MaskVariables(vars environ.Vars) {
	for _, name := range slices.Sorted(maps.Keys(vars)) {
		if key, ok := strings.CutPrefix(name, "OS_"); ok && keys.ByName(cloudconfig.CanonicalKey(key)) == keys.Secret {
			u.Mask(vars[name])
		}
	}
}

// PrintToken prints one on a line of its own.
func (u *UI) PrintToken(t *auth.Token) error {
	u.Mask(t.ID)
	return u.Println(t.ID)
}

// Println prints a line on stdout.
func (u *UI) Println(line string) error {
	_, err := fmt.Fprintln(u.Stdout, line)
	return err
}

// Print prints a result: value as JSON or YAML, or else rows as a table.
func (u *UI) Print(value any, rows [][]string) error { return u.Format.Print(u.Stdout, value, rows) }

// Plural returns a count with its noun.
func Plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}

// Word quotes text for a command in a hint, if a shell needs that.
func Word(text string) string {
	if strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz0123456789-_./,@:") != "" {
		return environ.Quote(text)
	}
	return text
}

// AskNewPassword asks twice. who names the user and the cloud.
func (u *UI) AskNewPassword(ctx context.Context, who auth.Question) (_ string, err error) {
	var answers [2]string
	for i, name := range []string{"new password", "new password again"} {
		who.Field = auth.Field{Name: name, Secret: true}
		if answers[i], err = u.Terminal.Ask(ctx, who); err != nil {
			return "", err
		}
	}
	if answers[0] != answers[1] {
		return "", Usage("the two new passwords differ; nothing was changed", "")
	}
	return answers[0], nil
}
