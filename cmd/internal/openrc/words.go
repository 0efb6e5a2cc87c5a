package openrc

import (
	"strings"
)

// A word is one word of a command, with its quotes removed and its variables filled in.
type word struct {
	text string
	// isUnknown is true if only running the script could tell its text.
	isUnknown bool
}

// A scanner splits a script into simple commands, as a POSIX shell would.
type scanner struct {
	rest string
	line int
	// vars are those that the script has set so far.
	vars map[string]Variable
}

func (s *scanner) take(n int) string {
	taken := s.rest[:min(n, len(s.rest))]
	s.rest, s.line = s.rest[len(taken):], s.line+strings.Count(taken, "\n")
	return taken
}

func (s *scanner) skip(prefix string) bool {
	found := strings.HasPrefix(s.rest, prefix)
	if found {
		s.take(len(prefix))
	}
	return found
}

// next returns the next word, or else the operator that ends the command. Both are empty at the end.
func (s *scanner) next() (w *word, operator string) {
	for s.skip(" ") || s.skip("\t") || s.skip("\u00a0") || s.skip("\\\n") {
		continue
	}
	if strings.HasPrefix(s.rest, "#") {
		comment, _, _ := strings.Cut(s.rest, "\n")
		s.take(len(comment))
	}
	for _, operator := range []string{"&&", "||", "<<", "\n", ";", "|", "&", "(", ")"} {
		if s.skip(operator) {
			return nil, operator
		}
	}
	if s.rest == "" {
		return nil, ""
	}
	w = &word{}
	for !s.endsWord(w) {
		switch {
		case s.skip("'"):
			text, _, isClosed := strings.Cut(s.rest, "'")
			s.take(len(text) + 1)
			w.text, w.isUnknown = w.text+text, w.isUnknown || !isClosed
		case s.skip(`"`):
			for s.rest != "" && s.rest[0] != '"' {
				s.readPart(w, true)
			}
			w.isUnknown = !s.skip(`"`) || w.isUnknown
		default:
			s.readPart(w, false)
		}
	}
	return w, ""
}

// endsWord also takes a no-break space after export, as text from a web page has it.
func (s *scanner) endsWord(w *word) bool {
	return s.rest == "" || strings.ContainsAny(s.rest[:1], " \t\n;|&()") || strings.HasPrefix(s.rest, "<<") || w.text == "export" && strings.HasPrefix(s.rest, "\u00a0")
}

// readPart reads one character, escape or expansion.
func (s *scanner) readPart(w *word, inQuotes bool) {
	switch {
	case s.skip("\\\n"):
	case len(s.rest) > 1 && s.rest[0] == '\\' && (!inQuotes || strings.ContainsAny(s.rest[1:2], "$`\"\\")):
		w.text += s.take(2)[1:]
	case s.skip("`"):
		s.takeUntil('`', '`')
		w.isUnknown = true
	case s.skip("$("):
		s.takeUntil('(', ')')
		w.isUnknown = true
	case s.skip("${"):
		s.expand(w, s.takeUntil('{', '}'))
	case len(s.rest) > 1 && s.rest[0] == '$' && nameAt(s.rest[1:]) != "":
		s.expand(w, s.take(1 + len(nameAt(s.rest[1:])))[1:])
	case len(s.rest) > 1 && s.rest[0] == '$' && (strings.ContainsAny(s.rest[1:2], "@*#?$!-") || s.rest[1] == '\'' && !inQuotes):
		s.take(1)
		w.isUnknown = true
	default:
		w.text += s.take(1)
	}
}

func (s *scanner) takeUntil(opening, closing byte) string {
	depth := 0
	for i := range len(s.rest) {
		switch c := s.rest[i]; {
		case c == closing && depth == 0:
			return s.take(i + 1)[:i]
		case c == closing:
			depth--
		case c == opening:
			depth++
		}
	}
	return s.take(len(s.rest))
}

// expand knows $NAME, and a plain default as in ${NAME:-text}.
func (s *scanner) expand(w *word, expression string) {
	name := nameAt(expression)
	v, isSet := s.vars[name]
	fallback, hasFallback := strings.CutPrefix(strings.Replace(expression[len(name):], ":=", ":-", 1), ":-")
	switch {
	case isSet && (expression == name || hasFallback && (v.Value != "" || v.IsUnknown)):
		w.text, w.isUnknown = w.text+v.Value, w.isUnknown || v.IsUnknown
	case hasFallback && !strings.ContainsAny(fallback, "$`\\"):
		w.text += strings.Trim(fallback, `"'`)
	default:
		w.isUnknown = true
	}
}

func nameAt(text string) string {
	return text[:len(text)-len(strings.TrimLeft(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"))]
}
