package prompt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"charm.land/huh/v2"
	"golang.org/x/term"
)

// askPlainly is for dumb terminals. huh's own plain mode cannot be interrupted,
// and would leave the echo off.
func (t *Terminal) askPlainly(ctx context.Context, prompt string, secret bool) (string, error) {
	state, err := term.MakeRaw(int(t.in.Fd()))
	if err != nil {
		return "", err
	}
	defer term.Restore(int(t.in.Fd()), state) //nolint:errcheck // nothing more could be done
	if t.plain == nil {
		t.plain = term.NewTerminal(struct {
			io.Reader
			io.Writer
		}{t.in, t.out}, "")
		_ = t.plain.SetSize(math.MaxInt16, 1) // the terminal wraps long lines itself
	}
	t.plain.SetPrompt(prompt)
	var answer string
	done := make(chan error, 1)
	go func() {
		var err error
		for answer == "" && err == nil {
			if secret {
				answer, err = t.plain.ReadPassword(prompt)
			} else {
				answer, err = t.plain.ReadLine()
			}
		}
		done <- err
	}()
	select {
	case <-ctx.Done():
	case err := <-done:
		if !errors.Is(err, io.EOF) { // which is also how Ctrl-C comes
			return answer, err
		}
	}
	_, _ = io.WriteString(t.out, "\r\n")
	return "", context.Canceled
}

func (t *Terminal) choosePlainly(ctx context.Context, title string, options []huh.Option[int]) (int, error) {
	for shown := options; ; {
		_, _ = fmt.Fprintln(t.out, title)
		for _, option := range shown {
			_, _ = fmt.Fprintf(t.out, "%3d. %s\n", option.Value+1, option.Key)
		}
		answer, err := t.askPlainly(ctx, "Number, or text to filter by: ", false)
		if err != nil {
			return 0, err
		}
		if number, err := strconv.Atoi(answer); err == nil && number >= 1 && number <= len(options) {
			return number - 1, nil
		}
		if i := slices.IndexFunc(options, func(o huh.Option[int]) bool { return o.Key == answer }); i >= 0 {
			return i, nil
		}
		shown = slices.DeleteFunc(slices.Clone(options), func(o huh.Option[int]) bool {
			return !strings.Contains(strings.ToLower(o.Key), strings.ToLower(answer))
		})
		switch len(shown) {
		case 0:
			shown = options
		case 1:
			return shown[0].Value, nil
		}
	}
}
