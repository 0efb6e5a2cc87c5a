package output

import (
	"math"
	"testing"
)

func TestTableFitsTheScreen(t *testing.T) {
	rows := [][]string{{"NAME", "ID", "NOTE"}, {"café", "0123456789abcdef0123", "two  spaces, and then more words"}}
	for screen, want := range map[int]string{
		math.MaxInt: `
NAME  ID                    NOTE
café  0123456789abcdef0123  two  spaces, and then more words
`,
		50: `
NAME  ID                    NOTE
café  0123456789abcdef0123  two spaces, and then
                            more words
`,
		40: `
NAME  ID
  NOTE
café  0123456789abcdef0123
  two  spaces, and then more words
`,
	} {
		if got := "\n" + table(rows, screen); got != want {
			t.Errorf("at %d columns, got%s", screen, got)
		}
	}
}
