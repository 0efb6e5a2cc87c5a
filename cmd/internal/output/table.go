package output

import (
	"io"
	"math"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"
)

const (
	columnGap = 2
	// minWrapped is the narrowest column that text is wrapped in.
	minWrapped = 20
)

// screenWidth has no limit for a file or a pipe, whose reader expects one line for each row.
func screenWidth(w io.Writer) int {
	if f, isFile := w.(*os.File); isFile {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
			return width
		}
	}
	return math.MaxInt
}

// table aligns rows of equal length. Columns that do not fit the screen begin an indented line, and the last one is wrapped.
func table(rows [][]string, screen int) string {
	var text strings.Builder
	starts := columnStarts(rows, screen)
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			parts := []string{cell}
			if room := screen - starts[i]; i == len(row)-1 && widthOf(cell) > room {
				parts = Wrap(cell, room)
			}
			for _, part := range parts {
				if line != "" && widthOf(line) >= starts[i] {
					text.WriteString(line + "\n")
					line = ""
				}
				line += strings.Repeat(" ", starts[i]-widthOf(line)) + part
			}
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}

func columnStarts(rows [][]string, screen int) (starts []int) {
	for column, at := 0, 0; len(rows) > 0 && column < len(rows[0]); column++ {
		width, longestWord := 0, 0
		for _, row := range rows {
			width = max(width, widthOf(row[column]))
			for word := range strings.FieldsSeq(row[column]) {
				longestWord = max(longestWord, widthOf(word))
			}
		}
		needed := width
		if column == len(rows[0])-1 {
			needed = min(width, max(longestWord, minWrapped))
		}
		if at+needed > screen && at > screen/3 { // further left, a new line would gain little
			at = columnGap
		}
		starts, at = append(starts, at), at+width+columnGap
	}
	return starts
}

func widthOf(text string) int { return utf8.RuneCountInString(text) }

// Wrap breaks a text into lines, only between words.
func Wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && widthOf(lines[last])+1+widthOf(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
