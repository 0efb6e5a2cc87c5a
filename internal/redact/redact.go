// Package redact hides secrets that a server or a plugin has echoed.
package redact

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
)

const (
	// A secret too short to be told from ordinary words is left, since masking it would give it away.
	minLength = 4
	// One of this length is not met by chance in another case or encoding.
	distinctLength = 8
)

// Text hides each secret, whether it is written plainly, escaped as in JSON, Python, a URL or HTML, or in base64 or hex.
func Text(text string, secrets ...string) string { return With("***", text, secrets...) }

// With is like Text, with another mask.
func With(mask, text string, secrets ...string) string {
	// The longest goes first, since it may contain another.
	for _, secret := range slices.SortedFunc(slices.Values(secrets), func(a, b string) int { return len(b) - len(a) }) {
		if len(secret) < minLength {
			continue
		}
		if text = strings.ReplaceAll(text, secret, mask); len(text) < len(secret)/2 {
			continue
		}
		pattern, err := regexp.Compile(spellingsOf(secret))
		if err != nil {
			return mask // the secret is too long to look for
		}
		text = pattern.ReplaceAllLiteralString(text, mask)
	}
	return text
}

func spellingsOf(secret string) string {
	var escaped strings.Builder
	for _, r := range secret {
		escaped.WriteString("(?:" + spellingsOfRune(r) + ")")
	}
	if len(secret) < distinctLength {
		return escaped.String()
	}
	forms := []string{"(?i:" + escaped.String() + ")", "(?i:" + hex.EncodeToString([]byte(secret)) + ")"}
	// Inside a longer text, such as a Basic header, base64 spells it in one of three ways.
	for shift := range 3 {
		encoded := base64.RawStdEncoding.EncodeToString(append(make([]byte, shift), secret...))
		whole := encoded[(shift*8+5)/6 : (shift+len(secret))*8/6]
		forms = append(forms, `[\w+/-]?`+strings.NewReplacer("+", "(?:[+-]|%2[Bb])", "/", `(?:\\?/|_|%2[Ff])`).Replace(whole)+`[\w+/-]?`)
	}
	return strings.Join(forms, "|")
}

func spellingsOfRune(r rune) string {
	var asBytes, asUnits string
	for _, b := range []byte(string(r)) {
		asBytes += fmt.Sprintf(`(?:%%(?:25)*|\\+x)%02x`, b)
	}
	for _, unit := range utf16.AppendRune(nil, r) {
		asUnits += fmt.Sprintf(`\\+u%04x`, unit)
	}
	forms := fmt.Sprintf(`%s|(?i:%s|%s|\\+[xu]0*%x|&(?:amp;)*#(?:0*%d|x0*%[4]x);)`, regexp.QuoteMeta(string(r)), asBytes, asUnits, r, r)
	switch {
	case unicode.IsSpace(r):
		return forms + `|\s+|\+|%2[Bb]|\\+[nrt]|&nbsp;`
	case r > unicode.MaxASCII:
		return `&\w+;|\?|\x{FFFD}+|[\x{80}-\x{FF}]{2,4}|` + forms // the last is UTF-8 read as Latin-1
	case !unicode.IsLetter(r) && !unicode.IsDigit(r):
		return `&(?:amp;)*[a-z]+;|\\+` + regexp.QuoteMeta(string(r)) + "|" + forms
	}
	return forms
}
