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

	"golang.org/x/term"
)

// askPlainly is for dumb terminals. huh's own plain mode cannot be interrupted,
// and would leave the echo off.
func (t *Terminal) askPlainly(ctx context.Context, prompt string, secret, mayBeEmpty bool) (string, error) {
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
		for asked := false; err == nil && answer == "" && (!asked || !mayBeEmpty); asked = true {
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

func (t *Terminal) choosePlainly(ctx context.Context, title string, choices []string) (int, error) {
	for shown := matches(choices, ""); ; {
		_, _ = fmt.Fprintln(t.out, title)
		for _, i := range shown {
			_, _ = fmt.Fprintf(t.out, "%3d. %s\n", i+1, choices[i])
		}
		answer, err := t.askPlainly(ctx, "Number, or text to filter by: ", false, false)
		if err != nil {
			return 0, err
		}
		answer = strings.TrimPrefix(answer, "/")
		if i := slices.Index(choices, answer); i >= 0 {
			return i, nil
		}
		if number, err := strconv.Atoi(answer); err == nil && number >= 1 && number <= len(choices) {
			return number - 1, nil
		}
		switch shown = matches(choices, answer); len(shown) {
		case 0:
			_, _ = fmt.Fprintln(t.out, noMatch)
			shown = matches(choices, "")
		case 1:
			return shown[0], nil
		}
	}
}
