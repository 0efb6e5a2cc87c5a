// Package openrc works out which variables a shell script would set, without running it.
package openrc

import (
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// A Variable is what a script gives one name.
type Variable struct {
	Name, Value string
	Line        int
	// IsUnknown is true if the value comes from a command, a prompt or a branch. Value is then only a guess.
	IsUnknown bool
}

// A Script is what could be read of one.
type Script struct {
	// Variables are those that begin with OS_, in the order of their lines.
	Variables []Variable
	// Includes are the lines that read another script.
	Includes []int
}

// A reader follows a script's commands.
type reader struct {
	scanner
	includes []int
	// depth counts the branches, loops and functions around the present command.
	depth int
}

// Parse never fails: what it cannot follow is unknown.
func Parse(data []byte) Script {
	text := strings.ReplaceAll(string(cloudconfig.ToUTF8(data)), "\r\n", "\n")
	r := &reader{scanner: scanner{rest: text, line: 1, vars: map[string]Variable{}}}
	for before := ""; r.rest != ""; {
		before = r.command(slices.Contains([]string{"&&", "||", "|", "("}, before))
	}
	script := Script{Includes: r.includes}
	for _, name := range slices.Sorted(maps.Keys(r.vars)) {
		if v := r.vars[name]; strings.HasPrefix(name, "OS_") && (v.Value != "" || v.IsUnknown) {
			script.Variables = append(script.Variables, v)
		}
	}
	slices.SortStableFunc(script.Variables, func(a, b Variable) int { return a.Line - b.Line })
	return script
}

// command follows one simple command, and returns the operator after it.
func (r *reader) command(isConditional bool) string {
	var verb string
	var assigned []Variable
	for {
		line := r.line
		w, operator := r.next()
		if operator == "<<" {
			r.skipHereDocument()
			return "\n"
		}
		if w == nil {
			if verb == "" || isDeclaration(verb) { // before any other command, they are for it alone
				r.assign(assigned, isConditional)
			}
			return operator
		}
		name, value, hasValue := strings.Cut(w.text, "=")
		switch isName := name != "" && nameAt(name) == name; {
		case hasValue && isName && (verb == "" || isDeclaration(verb)):
			assigned = append(assigned, Variable{name, value, line, w.isUnknown})
		case verb == "", verb == "function" && w.text == "{":
			verb = r.begin(w.text, line)
		case verb == "read" && isName && !hasValue:
			r.vars[name] = Variable{Name: name, Line: line, IsUnknown: true}
		case verb == "unset" && r.depth == 0 && !isConditional: // in a branch, Horizon unsets only what is empty
			delete(r.vars, name)
		}
	}
}

func isDeclaration(verb string) bool {
	return verb == "export" || verb == "declare" || verb == "typeset" || verb == "readonly"
}

// begin takes a command's first word, and returns "" if that is only a keyword.
func (r *reader) begin(first string, line int) string {
	switch first {
	case "if", "while", "until", "{":
		r.depth++
		return ""
	case "for", "case", "select":
		r.depth++
	case "fi", "done", "esac", "}":
		r.depth = max(r.depth-1, 0)
	case "then", "else", "elif", "do", "!":
		return ""
	case "source", ".", "eval":
		r.includes = append(r.includes, line)
	}
	return first
}

func (r *reader) assign(assigned []Variable, isConditional bool) {
	for _, v := range assigned {
		if v.IsUnknown {
			v.Value = "" // part of a value would be a misleading guess
		}
		v.IsUnknown = v.IsUnknown || isConditional || r.depth > 0
		r.vars[v.Name] = v
	}
}

func (r *reader) skipHereDocument() {
	if r.skip("<") { // a here-string
		return
	}
	r.skip("-")
	end, _ := r.next()
	for first := true; end != nil && r.rest != ""; first = false {
		line, _, _ := strings.Cut(r.rest, "\n")
		if r.take(len(line) + 1); !first && strings.TrimSpace(line) == end.text {
			return
		}
	}
}
