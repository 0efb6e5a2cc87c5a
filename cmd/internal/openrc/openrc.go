// Package openrc works out which variables a shell script would export. It runs no program and opens no file.
package openrc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"mvdan.cc/sh/v3/syntax"

	"github.com/osc/osc/cloudconfig"
)

const (
	maxSize = 1 << 20
	// maxWork bounds the commands that are followed and the bytes that are put together, added up.
	maxWork = 16 << 20
	// maxFrames bounds the stack, which nested code would otherwise grow without end.
	maxFrames = 2000
)

var (
	errTooLarge = errors.New("it is larger than 1 MiB")
	errTooMuch  = errors.New("it nests too deeply, or builds values that are too long")
)

// A Variable is what a script gives one name.
type Variable struct {
	Name, Value string
	Line        int
	// IsUnknown is true if the value depends on a command, a prompt, another script or a branch. Value is then only a suggestion.
	IsUnknown bool
}

// A Script is what could be read of one.
type Script struct {
	// Variables are those that begin with OS_, in the order of their lines.
	Variables []Variable
	// Unexported are set, but no tool would see them.
	Unexported []string
	// Includes are the lines that run another script in the same shell.
	Includes []int
}

// Read takes a POSIX or bash script, or the plain forms of fish, csh, PowerShell and cmd.
// Of the variables that the script inherits, it knows only those that getenv gives for the user's name and home.
func Read(file io.Reader, getenv func(name string) string) (Script, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if len(data) > maxSize {
		return Script{}, errTooLarge
	} else if err != nil {
		return Script{}, err
	}
	// Text from a web page may have a no-break space after export.
	text := strings.NewReplacer("\r\n", "\n", "export\u00a0", "export ").Replace(string(cloudconfig.ToUTF8(data)))
	// Bytes of a legacy code page are harmless in a comment, and make a value unknown.
	text = strings.ToValidUTF8(text, string(utf8.RuneError))
	parsed, err := syntax.NewParser().Parse(shallowReader{strings.NewReader(translate(text))}, "")
	switch {
	case errors.Is(err, errTooMuch):
		return Script{}, err
	case err != nil && strings.Contains(text, "OS_"):
		return Script{}, unreadable(err)
	case err != nil:
		return Script{}, nil // it is some other kind of file
	}
	s := &shell{vars: map[string]variable{}, functions: map[string]function{}, cleared: map[string]variable{}}
	s.account = map[string]string{"HOME": getenv("HOME"), "USER": getenv("USER"), "LOGNAME": getenv("LOGNAME")}
	if s.run(parsed.Stmts); s.work > maxWork {
		return Script{}, errTooMuch
	}
	s.undoTokenLogin()
	return s.script(), nil
}

// unreadable does not repeat the parser's message, which may quote a secret.
func unreadable(err error) error {
	if fault, ok := errors.AsType[syntax.ParseError](err); ok {
		return fmt.Errorf("bash could not read line %d", fault.Pos.Line())
	}
	return errors.New("bash could not read it")
}

// A shallowReader fails once the parser that reads from it is too deep in recursion.
type shallowReader struct{ io.Reader }

func (r shallowReader) Read(buffer []byte) (int, error) {
	if isTooDeep() {
		return 0, errTooMuch
	}
	return r.Reader.Read(buffer)
}

func isTooDeep() bool { return runtime.Callers(maxFrames, make([]uintptr, 1)) > 0 }

// undoTokenLogin is for the openrc that providers with a second factor publish. It logs in with a
// password, exports the token, and unsets what a token does not need. osc can repeat that login itself.
func (s *shell) undoTokenLogin() {
	hasUser := s.vars["OS_USERNAME"].isSet || s.cleared["OS_USERNAME"].isSet || s.vars["OS_USER_ID"].isSet || s.cleared["OS_USER_ID"].isSet
	if !hasUser || !s.vars["OS_TOKEN"].IsUnknown && !s.vars["OS_AUTH_TOKEN"].IsUnknown {
		return
	}
	maps.Copy(s.vars, s.cleared)
	delete(s.vars, "OS_TOKEN")
	delete(s.vars, "OS_AUTH_TOKEN")
	if isTokenType(s.vars["OS_AUTH_TYPE"]) {
		delete(s.vars, "OS_AUTH_TYPE")
	}
}

func isTokenType(v variable) bool {
	return v.Name == "OS_AUTH_TYPE" && strings.TrimPrefix(v.Value, "v3") == "token"
}

func (s *shell) script() Script {
	script := Script{Includes: s.includes}
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(s.vars)), func(name string) bool {
		return !strings.HasPrefix(name, "OS_") || s.vars[name].Value == "" && !s.vars[name].IsUnknown
	})
	// A file that exports nothing is meant for `set -a`, or for Docker.
	exportsAny := slices.ContainsFunc(names, func(name string) bool { return s.vars[name].exported != no })
	for _, name := range names {
		v := s.vars[name]
		if strings.ContainsRune(v.Value, utf8.RuneError) {
			v.Value, v.IsUnknown = "", true
		}
		if v.IsUnknown = v.IsUnknown || v.exported == maybe; exportsAny && v.exported == no {
			script.Unexported = append(script.Unexported, name)
		} else {
			script.Variables = append(script.Variables, v.Variable)
		}
	}
	slices.SortStableFunc(script.Variables, func(a, b Variable) int { return cmp.Compare(a.Line, b.Line) })
	return script
}
