// Package prompt talks to the person at the controlling terminal, which stays
// reachable when stdin and stdout are pipes.
package prompt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"

	tea "charm.land/bubbletea/v2"
	"charm.land/huh/v2"
	"golang.org/x/term"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cmd/internal/child"
	"github.com/osc/osc/cmd/internal/output"
)

// A Terminal is an [auth.Person]. Nothing is opened until one is needed.
type Terminal struct {
	// Notify prints a line on stderr.
	Notify func(message string)

	disabled, keyboardTaken atomic.Bool
	open                    sync.Once
	in, out                 *os.File
	plain                   *term.Terminal
}

// Disable rules out prompts and browsers from now on.
func (t *Terminal) Disable() { t.disabled.Store(true) }

// DisablePrompts rules out prompts, and leaves the browser.
func (t *Terminal) DisablePrompts() { t.keyboardTaken.Store(true) }

// CanPrompt reports whether Ask and Choose may be called.
func (t *Terminal) CanPrompt() bool { return !t.keyboardTaken.Load() && t.Present() }

// Present reports whether there is a terminal that may be used.
func (t *Terminal) Present() bool { return !t.disabled.Load() && t.Exists() }

// Exists reports whether there is one at all.
func (t *Terminal) Exists() bool {
	t.open.Do(func() {
		inName, outName := "/dev/tty", "/dev/tty"
		if runtime.GOOS == "windows" {
			inName, outName = "CONIN$", "CONOUT$"
		}
		in, inErr := os.OpenFile(inName, os.O_RDWR, 0)
		out, outErr := os.OpenFile(outName, os.O_RDWR, 0)
		if inErr == nil && outErr == nil {
			t.in, t.out = in, out
		}
	})
	return t.in != nil
}

// Lend returns the terminal for a program that may ask something itself, or nil if nobody may be asked.
// It prefers a standard stream: gpg passes the device's name on, and /dev/tty means nothing to its agent.
func (t *Terminal) Lend() *os.File {
	if !t.CanPrompt() || !child.HasTerminal() {
		return nil
	}
	for _, stream := range []*os.File{os.Stdin, os.Stderr, os.Stdout} {
		if runtime.GOOS != "windows" && term.IsTerminal(int(stream.Fd())) {
			return stream
		}
	}
	return t.in
}

// isDumb includes a terminal of no size, such as a serial line, on which a form would be invisible.
func (t *Terminal) isDumb() bool {
	name := os.Getenv("TERM")
	width, _, _ := term.GetSize(int(t.out.Fd()))
	return name == "dumb" || name == "" && runtime.GOOS != "windows" || width <= 0
}

// Ask prompts for a field, and does not echo a secret.
func (t *Terminal) Ask(ctx context.Context, q auth.Question) (string, error) {
	if !t.CanPrompt() {
		return "", &auth.Error{Kind: auth.ErrNeedsPerson, Message: fmt.Sprintf("cloud %q needs %s", q.Cloud, q.Field.Name)}
	}
	title := output.Clean(titleOf(q))
	if t.isDumb() {
		return t.askPlainly(ctx, title+": ", q.Field.Secret, false)
	}
	var answer string
	input := huh.NewInput().Title(title).Value(&answer).Validate(func(text string) error {
		if text == "" {
			return errors.New("type a value, or press Ctrl-C to stop")
		}
		return nil
	})
	if q.Field.Secret {
		input.EchoMode(huh.EchoModeNone).Description("What you type is not shown.")
	}
	err := t.run(ctx, input)
	return answer, err
}

// Line asks for text that is not secret. Enter alone gives fallback, which may be empty.
func (t *Terminal) Line(ctx context.Context, title, fallback string) (answer string, err error) {
	if title = output.Clean(title); fallback != "" {
		title += " [" + output.Clean(fallback) + "]"
	}
	if t.isDumb() {
		answer, err = t.askPlainly(ctx, title+": ", false, true)
	} else {
		err = t.run(ctx, huh.NewInput().Title(title).Value(&answer))
	}
	return cmp.Or(strings.TrimSpace(answer), fallback), err
}

// Confirm asks until the answer is yes or no. Enter alone gives fallback.
func (t *Terminal) Confirm(ctx context.Context, question string, fallback bool) (bool, error) {
	for {
		answer, err := t.Line(ctx, question+map[bool]string{true: " (Y/n)", false: " (y/N)"}[fallback], "")
		switch answer = strings.ToLower(answer); {
		case err != nil, answer == "n", answer == "no":
			return false, err
		case answer == "y", answer == "yes":
			return true, nil
		case answer == "":
			return fallback, nil
		}
	}
}

func titleOf(q auth.Question) string {
	label := strings.ReplaceAll(q.Field.Name, "_", " ")
	switch q.Field.Name {
	case "passcode":
		label = "TOTP passcode"
	case "totp_seed":
		label = "TOTP seed"
	}
	label = strings.ToUpper(label[:1]) + label[1:]
	if q.User == "" {
		return fmt.Sprintf("%s for cloud %s", label, q.Cloud)
	}
	return fmt.Sprintf("%s for %s on cloud %s", label, q.User, q.Cloud)
}

func (t *Terminal) run(ctx context.Context, field huh.Field) error {
	// Signals arrive through ctx. A second handler would deadlock with it, and leave the terminal raw.
	form := huh.NewForm(huh.NewGroup(field)).WithProgramOptions(tea.WithoutSignalHandler())
	err := form.WithInput(t.in).WithOutput(t.out).WithShowHelp(false).RunWithContext(ctx)
	if errors.Is(err, huh.ErrUserAborted) {
		return context.Canceled
	}
	return cmp.Or(ctx.Err(), err)
}
