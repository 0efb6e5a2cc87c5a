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
	"github.com/osc/osc/cmd/internal/output"
)

const maxListHeight = 14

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
		return t.askPlainly(ctx, title+": ", q.Field.Secret)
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
	err := t.run(ctx, input, false)
	return answer, err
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

// Choose offers a list that can be filtered, and returns the index of the choice.
func (t *Terminal) Choose(ctx context.Context, title string, choices []string) (int, error) {
	options := make([]huh.Option[int], len(choices))
	for i, choice := range choices {
		options[i] = huh.NewOption(output.Clean(choice), i)
	}
	if t.isDumb() {
		return t.choosePlainly(ctx, title, options)
	}
	var index int
	list := huh.NewSelect[int]().Title(title).Options(options...).Value(&index).Height(min(len(options)+2, maxListHeight))
	err := t.run(ctx, list, true)
	return index, err
}

func (t *Terminal) run(ctx context.Context, field huh.Field, showHelp bool) error {
	// Signals arrive through ctx. A second handler would deadlock with it, and leave the terminal raw.
	form := huh.NewForm(huh.NewGroup(field)).WithProgramOptions(tea.WithoutSignalHandler())
	err := form.WithInput(t.in).WithOutput(t.out).WithShowHelp(showHelp).RunWithContext(ctx)
	if errors.Is(err, huh.ErrUserAborted) {
		return context.Canceled
	}
	return cmp.Or(ctx.Err(), err)
}
