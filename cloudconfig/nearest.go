package cloudconfig

import "strings"

// Nearest returns the choice that given is most likely a typo for, or "" if none is close.
func Nearest(given string, choices []string) string {
	given = strings.ToLower(given)
	limit := min(max(len(given)/3, 1), 2)
	best, bestDistance := "", limit+2
	for _, choice := range choices {
		lower := strings.ToLower(choice)
		d := distance([]rune(given), []rune(lower))
		if d > limit {
			if len(given) < 3 || !strings.HasPrefix(lower, given) {
				continue
			}
			d = limit + 1 // an abbreviation ranks below any typo
		}
		if d < bestDistance {
			best, bestDistance = choice, d
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps between two words.
func distance(a, b []rune) int {
	var older, previous []int
	for i := 0; i <= len(a); i++ {
		row := make([]int, len(b)+1)
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = previous[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(previous[j], row[j-1], older[j-2])
			default:
				row[j] = 1 + min(previous[j], row[j-1], previous[j-1])
			}
		}
		older, previous = previous, row
	}
	return previous[len(b)]
}
