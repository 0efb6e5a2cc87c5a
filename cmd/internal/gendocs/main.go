// Command gendocs writes docs/commands.md. Given a folder, it writes man pages
// and shell completions there instead.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/osc/osc/cmd/internal/cli"
)

func main() {
	var err error
	if len(os.Args) > 1 {
		err = writeShare(os.Args[1])
	} else {
		err = os.WriteFile("docs/commands.md", []byte(reference()), 0o600)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func writeShare(dir string) error {
	root := cli.Root()
	root.DisableAutoGenTag = true
	man, completion := filepath.Join(dir, "man"), filepath.Join(dir, "completions", "osc.")
	return errors.Join(
		os.MkdirAll(man, 0o750), os.MkdirAll(filepath.Dir(completion), 0o750),
		doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "osc", Manual: "osc manual"}, man),
		root.GenBashCompletionFileV2(completion+"bash", true), root.GenZshCompletionFile(completion+"zsh"),
		root.GenFishCompletionFile(completion+"fish", true), root.GenPowerShellCompletionFileWithDesc(completion+"ps1"),
	)
}

const preface = `# Commands

Generated from the help by ` + "`make docs`" + `. Results go to stdout, everything else to stderr,
and prompts to the terminal itself. ` + "`osc completion bash|zsh|fish|powershell`" + ` prints a completion script.
` + "`osc login`, `logout`, `status`, `token` and `whoami` are short forms of those under `osc auth`." + `
At a terminal, a table is wrapped to fit. In a pipe, each row is one line.

| Exit code | Means |
|---|---|
| 1 | anything else, "no" from ` + "`auth check`, and a failed check of `doctor`" + ` |
| 2 | usage or configuration |
| 3 | credentials or scope refused |
| 4 | osc would have to ask you something, and there is no terminal, or ` + "`--no-input`, or `CI`" + ` is set |
| 5 | the cloud is unreachable, untrusted (TLS) or failing |
| 126, 127 | the command of ` + "`run` or `exec`" + ` cannot be run, or was not found; otherwise they exit as it does |
| 130 | interrupted |
| 141 | whatever was reading the output has closed it |

`

func reference() string {
	root := cli.Root()
	var b strings.Builder
	fmt.Fprintf(&b, "%s## Global flags\n\n```\n%s```\n", preface, root.PersistentFlags().FlagUsages())
	describe(&b, root)
	return b.String()
}

func describe(b *strings.Builder, cmd *cobra.Command) {
	for _, sub := range cmd.Commands() {
		describe(b, sub)
	}
	if cmd.HasSubCommands() || cmd.IsAdditionalHelpTopicCommand() || cmd.Annotations[cli.ShortFor] != "" {
		return
	}
	text := cmd.Long
	if text == "" {
		text = cmd.Short + "."
	}
	fmt.Fprintf(b, "\n## `%s %s`\n\n%s\n", cmd.Parent().CommandPath(), cmd.Use, text)
	if details := strings.Trim(cmd.LocalFlags().FlagUsages()+"\n"+cmd.Example, "\n"); details != "" {
		fmt.Fprintf(b, "\n```\n%s\n```\n", details)
	}
}
