package cloudconfig

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Values pick up characters on their way to osc: from Windows' line endings, from
// web pages, and from loaders that keep quotes. Where the meaning is certain they
// are removed. Any other value is sent as it is, and Suspect describes it.

// quotePairs are opening and closing marks.
var quotePairs = [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}, {"„", "“"}}

func isInvisible(r rune) bool { return unicode.Is(unicode.Cf, r) }

func isBlank(r rune) bool { return unicode.IsSpace(r) || isInvisible(r) }

func withoutInvisible(text string) string {
	return strings.Map(func(r rune) rune {
		if isInvisible(r) {
			return -1
		}
		return r
	}, text)
}

func unquote(value string, pairs [][2]string) (string, bool) {
	for _, pair := range pairs {
		if inner, ok := strings.CutPrefix(value, pair[0]); ok && strings.HasSuffix(inner, pair[1]) {
			return strings.TrimSuffix(inner, pair[1]), true
		}
	}
	return value, false
}

// Clean is osc's own plumbing. It removes from a value what cannot be part of it.
// A password, or a key that is not known here, can hold anything, and is left as it is.
func Clean(key, value string) string {
	switch {
	case strings.HasSuffix(key, "name") && (isKnown(key) || IsServiceKey(key)):
		return strings.TrimFunc(value, isBlank) // as Keystone does; but quotes can be part of a name
	case slices.Contains([]string{"password", "application_credential_secret", "client_secret"}, key):
		return value
	case isKnown(key), IsServiceKey(key), slices.Contains(destinationKeys, key), strings.HasPrefix(key, "cache."), key == "totp_seed", key == "code":
		value, _ = unquote(strings.TrimFunc(value, isBlank), quotePairs)
		if slices.Contains(tlsKeys, key) { // a path can have them inside
			return value
		}
		return withoutInvisible(value)
	}
	return value
}

// removeLoaderMarks removes what has been added to every variable alike, passwords
// included: carriage returns by an openrc from Windows, or quotes by `docker --env-file`.
func (env environment) removeLoaderMarks() {
	hasReturns := slices.ContainsFunc([]string{"OS_AUTH_URL", "OS_CLOUD", "OS_USERNAME"}, func(name string) bool { return strings.HasSuffix(env[name], "\r") })
	hasQuotes := slices.ContainsFunc([]string{"OS_AUTH_URL", "OS_CLOUD"}, func(name string) bool {
		_, quoted := unquote(strings.TrimSuffix(env[name], "\r"), quotePairs[:2])
		return quoted
	})
	for name, value := range env {
		if !strings.HasPrefix(name, "OS_") {
			continue
		}
		if hasReturns {
			value = strings.TrimRight(value, "\r")
		}
		if hasQuotes {
			value, _ = unquote(value, quotePairs[:2])
		}
		if name == "OS_CLOUD" || isFileVar(name) {
			value = strings.TrimFunc(value, func(r rune) bool { return r == '\r' || isInvisible(r) })
		}
		env[name] = value
	}
}

// Suspect is osc's own plumbing. It says what in a value may be why it is
// refused, or returns nil. It names a character, and never quotes the value.
func (s Setting) Suspect() *Error {
	what, hint := strayIn(s.Value), "retype it there, unless that is meant"
	id, isID := strings.CutSuffix(s.Key, "_id")
	name, isName := strings.CutSuffix(strings.Replace(s.Key, "username", "user_name", 1), "_name")
	namesThing := func(kind string) bool {
		return slices.Contains([]string{"user", "project", "application_credential"}, kind) || strings.HasSuffix(kind, "domain")
	}
	switch {
	case what != "":
	case s.node != nil && s.node.Style == 0 && s.node.LineComment != "" && !strings.HasPrefix(s.node.LineComment, "# ") && slices.Contains(secretKeys, s.Key):
		what, hint = "is cut short at a # that follows a space", "if that is part of it, put the value in single quotes"
	case isID && namesThing(id) && !s.Assumed && !looksLikeID(s.Value) && s.Value != "default":
		what, hint = "looks like a name, not an id", "if it is one, write "+strings.Replace(id+"_name", "user_name", "username", 1)
	case isName && namesThing(name) && looksLikeID(s.Value):
		what, hint = "looks like an id, not a name", "if it is one, write "+name+"_id"
	default:
		return nil
	}
	return &Error{Source: s.Source, Message: s.Key + " " + what, Hint: hint}
}

func looksLikeID(value string) bool {
	digits := strings.ReplaceAll(value, "-", "")
	return len(digits) >= 32 && strings.Trim(digits, "0123456789abcdefABCDEF") == ""
}

func strayIn(value string) string {
	_, quoted := unquote(value, quotePairs[:2])
	_, placeholder := unquote(value, [][2]string{{"${", "}"}, {"{{", "}}"}, {"$(", ")"}, {"<", ">"}})
	switch {
	case !utf8.ValidString(value):
		return "holds bytes that are not UTF-8"
	case strings.Contains(strings.TrimRight(value, "\r\n"), "\n"):
		return "has a second line"
	case quoted:
		return "has quotes around it"
	case placeholder:
		return "looks like a placeholder that nothing has filled in"
	}
	for i, r := range value {
		isEdge := i == 0 || i+utf8.RuneLen(r) == len(value)
		if name := strayName(r, isEdge); name != "" {
			where := "holds"
			if i == 0 {
				where = "begins with"
			} else if isEdge {
				where = "ends with"
			}
			return fmt.Sprintf("%s %s (%U)", where, name, r)
		}
	}
	return ""
}

func strayName(r rune, isEdge bool) string {
	switch {
	case r == '\r':
		return "a carriage return"
	case r == '\n':
		return "a line break"
	case r == '\t':
		return "a tab"
	case r == '\ufeff':
		return "a byte-order mark"
	case r == ' ' && isEdge:
		return "a space"
	case r != ' ' && unicode.IsSpace(r):
		return "a no-break or other unusual space"
	case isInvisible(r), unicode.IsControl(r):
		return "an invisible character"
	case r >= '\u2018' && r <= '\u201f':
		return "a typographic quote"
	case r >= '\u2010' && r <= '\u2015', r == '\u2212':
		return "a typographic dash"
	}
	return ""
}
