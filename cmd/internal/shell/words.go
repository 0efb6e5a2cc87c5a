package shell

import "strings"

// Split returns the words of a line that is being typed. The last may be empty, and quote is the one that is still open, or 0.
func Split(line string) (words []string, quote rune) {
	var word strings.Builder
	isEscaped, isInWord := false, false
	for _, r := range line {
		switch {
		case isEscaped:
			isEscaped = false
			word.WriteRune(r)
		case r == '\\' && quote != '\'':
			isEscaped = true
		case r == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(r)
		case r == '\'' || r == '"':
			quote = r
		case r == ' ' || r == '\t':
			if isInWord {
				words = append(words, word.String())
			}
			word.Reset()
			isInWord = false
			continue
		default:
			word.WriteRune(r)
		}
		isInWord = true
	}
	return append(words, word.String()), quote
}

// Escape returns text as it must be typed in bash after an open quote, or after none if that is 0.
func Escape(text string, quote rune) string {
	switch quote {
	case '\'':
		return strings.ReplaceAll(text, "'", `'\''`)
	case '"':
		return strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`", "!", `"\!"`).Replace(text)
	}
	var escaped strings.Builder
	for _, r := range text {
		if strings.ContainsRune(" \t!\"#$&'()*;<>?[\\]^`{|}~", r) {
			escaped.WriteByte('\\')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}
