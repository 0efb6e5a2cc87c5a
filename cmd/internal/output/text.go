// Package output prints results, and keeps a server's text from driving the terminal.
package output

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// IsTerminal reports whether a stream is a terminal.
func IsTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || r >= '\u202a' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069'
}

// Clean shows control characters, line breaks too, as escapes.
func Clean(text string) string { return escape(text, isUnsafe) }

func escape(text string, unsafe func(rune) bool) string {
	var b strings.Builder
	for _, r := range text { // bytes that are not UTF-8 come as U+FFFD
		if unsafe(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// cleanLines is Clean for text whose layout is kept. Applied to JSON, it gives equal JSON.
func cleanLines(text string) string {
	return escape(text, func(r rune) bool { return r != '\n' && r != '\t' && isUnsafe(r) })
}

// ForTerminal returns w itself, or, if it is a terminal, a writer that escapes control characters.
func ForTerminal(w io.Writer) io.Writer {
	if !IsTerminal(w) {
		return w
	}
	return &filter{w: w}
}

type filter struct {
	w       io.Writer
	partial []byte // the start of a character that the last write cut in two
}

func (f *filter) Write(p []byte) (int, error) {
	f.partial = append(f.partial, p...)
	whole := len(f.partial)
	for i := whole - 1; i >= 0 && i > whole-utf8.UTFMax; i-- {
		if utf8.RuneStart(f.partial[i]) {
			if !utf8.FullRune(f.partial[i:]) {
				whole = i
			}
			break
		}
	}
	text := strings.ReplaceAll(string(f.partial[:whole]), "\r\n", "\n")
	f.partial = append(f.partial[:0], f.partial[whole:]...)
	_, err := io.WriteString(f.w, cleanLines(text))
	return len(p), err
}
