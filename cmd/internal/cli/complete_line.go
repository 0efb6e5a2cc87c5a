package cli

import (
	"cmp"
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/shell"
)

// completeLineCommand is for the scripts of `osc init`. It takes the shell's name, and the line up to the
// cursor on stdin. Shells cut a word at @ and :, and leave its quotes in, so osc splits the line itself.
const completeLineCommand = "__completeLine"

// completeLine prints whole words for zsh and fish. For bash it prints what is still to be typed of each.
func (t *tree) completeLine(ctx context.Context, shellName string) error {
	line, err := io.ReadAll(t.ui.Stdin)
	if err != nil {
		return err
	}
	words, quote := shell.Split(strings.TrimSuffix(string(line), "\n"))
	typed := words[len(words)-1]
	flag, value, hasValue := strings.Cut(typed, "=")
	if hasValue && strings.HasPrefix(flag, "--") {
		typed = value
	}
	var offered strings.Builder
	root := t.allCommands()
	root.SetArgs(append([]string{cobra.ShellCompRequestCmd}, words[1:]...))
	root.SetOut(&offered)
	root.SetErr(io.Discard)
	if err := root.ExecuteContext(ctx); err != nil {
		return err
	}
	for offer := range strings.Lines(offered.String()) {
		word, description, _ := strings.Cut(strings.TrimSuffix(offer, "\n"), "\t")
		switch rest, fits := strings.CutPrefix(word, typed); {
		case !fits || strings.HasPrefix(word, ":"): // that is cobra's directive
		case shellName == "fish":
			err = cmp.Or(err, t.ui.Println(words[len(words)-1]+rest+"\t"+description))
		case shellName == "zsh":
			err = cmp.Or(err, t.ui.Println(words[len(words)-1]+rest))
		default:
			err = cmp.Or(err, t.ui.Println(shell.Escape(rest, quote)))
		}
	}
	return err
}
