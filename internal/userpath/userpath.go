// Package userpath reads the paths that a user writes in a setting.
package userpath

import (
	"cmp"
	"encoding/base64"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/osc/osc/internal/envlist"
)

// HomeIn returns an environment's home folder, or "".
func HomeIn(env map[string]string) string {
	if runtime.GOOS == "windows" {
		return cmp.Or(env["USERPROFILE"], env["HOME"])
	}
	home, isSet := env["HOME"]
	if !isSet { // as for a service; Python looks it up too
		if account, err := user.Current(); err == nil {
			return account.HomeDir
		}
	}
	return home
}

// Expand replaces a leading ~, as a shell would have done.
func Expand(path string) string {
	if !strings.HasPrefix(path, "~") {
		return path
	}
	return ExpandIn(envlist.Parse(os.Environ()), path)
}

// ExpandIn is like Expand, in another environment than this process's.
func ExpandIn(env map[string]string, path string) string {
	rest, hasTilde := strings.CutPrefix(path, "~")
	namesAnotherUser := rest != "" && !os.IsPathSeparator(rest[0])
	if !hasTilde || namesAnotherUser || HomeIn(env) == "" {
		return path
	}
	return filepath.Join(HomeIn(env), rest)
}

// IsContent reports whether what should be a path is a file's text: YAML, JSON, an openrc, a token, or the base64 of
// one. CI systems make that mistake easy, and the text must then never be printed.
func IsContent(path string) bool {
	if !looksLikeContent(path) {
		return false
	}
	_, err := os.Lstat(path)
	return err != nil
}

func looksLikeContent(text string) bool {
	const shortest = 16
	if text = strings.TrimSpace(text); len(text) < shortest {
		return false
	}
	if strings.HasPrefix(text, "eyJ") || strings.HasPrefix(text, "gAAAAA") { // a JWT, or Keystone's token
		return true
	}
	if decoded, err := base64.StdEncoding.DecodeString(text); err == nil && utf8.Valid(decoded) {
		text = string(decoded)
	}
	// The first test spares a usual path the cost of the pattern.
	return strings.ContainsAny(text, "\n:{=") && regexp.MustCompile(`\n|^["']?\{|clouds["']?\s*:(\s|\{|\\n)|password["']?\s*:\s|OS_[A-Z_]+=`).MatchString(text)
}
