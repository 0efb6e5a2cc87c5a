package openrc

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// call follows a simple command.
func (s *shell) call(c *syntax.CallExpr) answer {
	if len(c.Args) == 0 {
		status := yes
		for _, a := range c.Assigns {
			if s.assign(a.Name.Value, s.valueIn(a)); s.vars[a.Name.Value].IsUnknown {
				status = maybe
			}
		}
		return status
	}
	args := make([]text, len(c.Args))
	for i, word := range c.Args {
		args[i] = s.argument(word)
	}
	for _, a := range c.Assigns { // they hold only while the command runs, but expanding them may assign too
		s.valueIn(a)
	}
	for len(args) > 1 && (args[0].is("builtin") || args[0].is("command") && !strings.HasPrefix(args[1].value, "-")) {
		args = args[1:]
	}
	if f, isFunction := s.functions[args[0].value]; isFunction && !args[0].isUnknown {
		for _, a := range c.Assigns {
			s.makeOpaque(a.Name.Value)
		}
		return s.callFunction(f)
	}
	return s.builtin(args[0], args[1:])
}

func (s *shell) callFunction(f function) answer {
	outer, wasInFunction, wasUndecided := s.returned, s.inFunction, s.undecided
	s.inFunction, s.undecided = true, s.undecided || f.isUndecided
	s.statement(f.body)
	s.returned, s.inFunction, s.undecided = outer, wasInFunction, wasUndecided
	return maybe
}

func (s *shell) builtin(name text, args []text) answer {
	switch {
	case name.isUnknown, name.is("source", ".", "eval", "export", "declare", "typeset", "readonly"): // the last four only if they are disguised
		s.include()
	case name.is("true", ":"):
		return yes
	case name.is("false"):
		return no
	case name.is("test"):
		return s.test(args)
	case name.is("[") && len(args) > 0:
		return s.test(args[:len(args)-1])
	case name.is("unset") && !slices.Contains(args, text{value: "-f"}):
		for _, arg := range args {
			if arg.isUnknown {
				s.doubtAll()
			} else {
				s.unset(arg.value)
			}
		}
	case name.is("read", "mapfile", "readarray", "getopts"), name.is("printf") && len(args) > 1 && args[0].is("-v"):
		for _, arg := range args {
			if syntax.ValidName(arg.value) && !arg.isUnknown {
				s.assign(arg.value, text{isUnknown: true})
			}
		}
	case name.is("set"):
		s.setOptions(args)
	case name.is("return"):
		// A script that gives up with an error is taken not to: it would give no login at all.
		if givesUp := !s.inFunction && len(args) > 0 && !args[0].is("0"); s.isCertain() {
			s.returned = yes
		} else if !givesUp {
			s.returned = maybe
		}
	}
	return maybe
}

// include is for code that runs in this shell, and that osc cannot see.
func (s *shell) include() {
	if !slices.Contains(s.includes, s.line) && len(s.includes) < 100 {
		s.includes = append(s.includes, s.line)
	}
	s.doubtAll()
}

func (s *shell) setOptions(args []text) {
	for i, arg := range args {
		isLong := i+1 < len(args) && args[i+1].is("allexport")
		if isLong || strings.Contains(arg.value, "a") && strings.ContainsAny(arg.value[:1], "+-") {
			if s.exportsAll = answerOf(strings.HasPrefix(arg.value, "-")); !s.isCertain() {
				s.exportsAll = maybe
				for name := range s.vars { // in a loop, their assignments may come again
					s.work++
					s.export(name, maybe)
				}
			}
		}
	}
}

func (s *shell) valueIn(a *syntax.Assign) text {
	value := s.word(a.Value)
	if a.Append {
		value = s.join(s.ownValue(a.Name.Value), value)
	}
	value.isUnknown = value.isUnknown || a.Index != nil || a.Array != nil
	return value
}

// declare follows export and its kin.
func (s *shell) declare(c *syntax.DeclClause) {
	variant, options := c.Variant.Value, ""
	// bash expands every argument before it assigns any.
	type pending struct {
		name  string
		value *text
	}
	var list []pending
	for _, a := range c.Args {
		if a.Name != nil && a.Naked {
			list = append(list, pending{name: a.Name.Value})
			continue
		}
		if a.Name != nil {
			value := s.valueIn(a)
			value.isUnknown = value.isUnknown || a.Append && len(list) > 0 // it may append to one of those
			list = append(list, pending{a.Name.Value, &value})
			continue
		}
		arg := s.argument(a.Value)
		switch name, value, hasValue := strings.Cut(arg.value, "="); {
		case !arg.isUnknown && (strings.HasPrefix(name, "-") || strings.HasPrefix(name, "+")):
			options += arg.value
		case hasValue && syntax.ValidName(name) && !arg.splits:
			list = append(list, pending{name, &text{value: value, isUnknown: arg.isUnknown}})
		case arg.isUnknown:
			s.include() // as in export $(cat file)
		default:
			list = append(list, pending{name: name})
		}
	}
	isLocal := variant == "local" || s.inFunction && variant != "export" && variant != "readonly" && !strings.Contains(options, "g")
	for _, p := range list {
		switch {
		case strings.ContainsAny(options, "fp"):
			continue
		case isLocal, strings.Trim(options, "-xgr") != "":
			s.makeOpaque(p.name)
		case p.value != nil:
			s.assign(p.name, *p.value)
		}
		s.export(p.name, answerOf(variant == "export" || strings.Contains(options, "x")))
		if v := s.vars[p.name]; variant == "readonly" || strings.Contains(options, "r") {
			v.Name, v.isOpaque = p.name, true
			s.vars[p.name] = v
		}
	}
}

// makeOpaque gives up on a variable for good.
func (s *shell) makeOpaque(name string) {
	s.vars[name] = variable{Variable{Name: name, Line: s.line, IsUnknown: true}, true, s.vars[name].exported, true}
}

// test knows the comparisons of text.
func (s *shell) test(args []text) answer {
	if slices.ContainsFunc(args, func(t text) bool { return t.isUnknown }) {
		return maybe
	}
	var words [3]text
	copy(words[:], args)
	switch first, second, third := words[0], words[1], words[2]; {
	case len(args) == 1:
		return answerOf(first.value != "")
	case len(args) == 2 && first.is("-z", "-n"):
		return answerOf((second.value == "") == first.is("-z"))
	case len(args) == 3 && second.is("=", "==", "!="):
		return answerOf((first.value == third.value) != second.is("!="))
	case len(args) > 1 && len(args) < 5 && first.is("!"):
		return s.test(args[1:]).not()
	}
	return maybe
}

// testExpression does the same for [[ ]].
func (s *shell) testExpression(e syntax.TestExpr) answer {
	operand := func(e syntax.TestExpr) text {
		if word, ok := e.(*syntax.Word); ok {
			return s.word(word)
		}
		s.runIf(maybe, func() answer { return s.visit(e) })
		return text{isUnknown: true}
	}
	switch e := e.(type) {
	case *syntax.UnaryTest:
		if e.Op == syntax.TsNot {
			return s.testExpression(e.X).not()
		}
		return s.test([]text{{value: e.Op.String()}, operand(e.X)})
	case *syntax.BinaryTest:
		left, right := operand(e.X), operand(e.Y)
		right.isUnknown = right.isUnknown || strings.ContainsAny(right.value, `*?[(\`) // it may be a pattern
		return s.test([]text{left, {value: e.Op.String()}, right})
	}
	return s.test([]text{operand(e)})
}
