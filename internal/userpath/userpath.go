// Package userpath reads the paths that a user writes in a setting.
package userpath

import (
	"cmp"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

// Home returns this process's home folder, or "".
func Home() string { return HomeIn(os.LookupEnv) }

// HomeIn returns that of an environment.
func HomeIn(lookup func(name string) (string, bool)) string {
	home, isSet := lookup("HOME")
	if runtime.GOOS == "windows" {
		profile, _ := lookup("USERPROFILE")
		return cmp.Or(profile, home)
	}
	if !isSet { // as for a service; Python looks it up too
		if account, err := user.Current(); err == nil {
			return account.HomeDir
		}
	}
	return home
}

// Expand replaces a leading ~, as a shell would have done.
func Expand(path, home string) string {
	if rest, ok := strings.CutPrefix(path, "~"); ok && home != "" && (rest == "" || os.IsPathSeparator(rest[0])) {
		return filepath.Join(home, rest)
	}
	return path
}

// IsContent reports whether what should be a path is a file's text: YAML, JSON, an openrc, a token, or the base64 of
// one. CI systems make that mistake easy, and the text must then never be printed.
func IsContent(path string) bool {
	if len(path) < 16 || !strings.ContainsAny(strings.TrimSpace(path), "\n:{= ") && strings.Count(path, ".") != 2 && len(path) < 40 {
		return false // which spares the usual path the pattern
	}
	if _, err := os.Lstat(path); err == nil {
		return false
	}
	return regexp.MustCompile(`\S\s*\n\s*\S|^\s*["']?\{|clouds["']?\s*:(\s|\{|\\n)|password["']?\s*:|OS_[A-Z_]+=|^(eyJ|gAAAAA)|^[A-Za-z0-9+][A-Za-z0-9+/]{63,}=*\s*$`).MatchString(path)
}
