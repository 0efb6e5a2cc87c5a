package openrc

import (
	"mvdan.cc/sh/v3/syntax"
)

// An answer is what can be known of a condition without running anything.
type answer int

const (
	no answer = iota
	maybe
	yes
)

func answerOf(isTrue bool) answer {
	if isTrue {
		return yes
	}
	return no
}

func (a answer) not() answer { return yes - a }

type variable struct {
	Variable
	isSet    bool
	exported answer
	// isOpaque is true if an attribute, such as readonly, changes what an assignment does.
	isOpaque bool
}

type function struct {
	body *syntax.Stmt
	// isUndecided is true if the script may have defined it otherwise, or not at all.
	isUndecided bool
}

// A shell follows a script as bash would in an environment with no OS_* variable.
type shell struct {
	vars      map[string]variable
	functions map[string]function
	// cleared has the last value of each variable that was unset, or that gave way to a token's auth_type.
	cleared  map[string]variable
	includes []int
	// account has the few inherited variables that are known.
	account map[string]string

	line       int
	exportsAll answer
	// undecided is true while it is in code that may run any number of times, or never.
	undecided bool
	// returned says whether the function, or else the script, has ended.
	returned   answer
	inFunction bool
	work       int
}

func (s *shell) isCertain() bool { return !s.undecided && s.returned == no }

// run returns whether the last command succeeds.
func (s *shell) run(list []*syntax.Stmt) answer {
	status := yes
	for _, stmt := range list {
		status = s.statement(stmt)
	}
	return status
}

// runIf follows code that runs under a condition.
func (s *shell) runIf(condition answer, code func() answer) answer {
	switch {
	case s.undecided, condition == maybe: // in a loop, what is known now may not hold in the next round
		before := s.undecided
		s.undecided = true
		code()
		s.undecided = before
		return maybe
	case condition == yes:
		return code()
	}
	return yes
}

func (s *shell) statement(stmt *syntax.Stmt) answer {
	const cost = 16 // of a command, in bytes
	if s.work += cost; isTooDeep() {
		s.work += maxWork
	}
	if s.returned == yes || s.work > maxWork || stmt.Background || stmt.Cmd == nil {
		return maybe
	}
	s.line = int(stmt.Pos().Line())
	status := s.command(stmt.Cmd)
	if len(stmt.Redirs) > 0 { // which may fail
		return maybe
	} else if stmt.Negated {
		return status.not()
	}
	return status
}

func (s *shell) command(cmd syntax.Command) answer {
	switch c := cmd.(type) {
	case *syntax.CallExpr:
		return s.call(c)
	case *syntax.DeclClause:
		s.declare(c)
	case *syntax.Block:
		return s.run(c.Stmts)
	case *syntax.BinaryCmd:
		return s.chain(c)
	case *syntax.IfClause:
		return s.branch(c)
	case *syntax.TestClause:
		return s.testExpression(c.X)
	case *syntax.FuncDecl:
		if c.Name != nil {
			s.functions[c.Name.Value] = function{c.Body, !s.isCertain()}
		}
	case *syntax.Subshell: // nothing that it sets outlasts it
	default: // loops, case and arithmetic
		s.runIf(maybe, func() answer { return s.visit(cmd) })
	}
	return maybe
}

// visit follows every command inside one that osc does not follow in order.
func (s *shell) visit(node syntax.Node) answer {
	syntax.Walk(node, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Stmt:
			s.statement(n)
			return false
		case *syntax.CmdSubst, *syntax.ProcSubst:
			return false
		case *syntax.WordIter:
			s.assign(n.Name.Value, text{isUnknown: true})
		case *syntax.ParamExp:
			s.parameter(n, true)
			return false
		case *syntax.BinaryArithm:
			s.forget(n.X)
		case *syntax.UnaryArithm:
			s.forget(n.X)
		}
		return s.work <= maxWork && !isTooDeep()
	})
	return maybe
}

// forget is for an operand of arithmetic, which may be assigned to.
func (s *shell) forget(operand syntax.ArithmExpr) {
	if word, ok := operand.(*syntax.Word); ok && syntax.ValidName(word.Lit()) {
		s.assign(word.Lit(), text{isUnknown: true})
	}
}

func (s *shell) chain(c *syntax.BinaryCmd) answer {
	if c.Op != syntax.AndStmt && c.Op != syntax.OrStmt { // each part of a pipeline is a subshell
		return maybe
	}
	first := s.statement(c.X)
	goesOn := first
	if c.Op == syntax.OrStmt {
		goesOn = first.not()
	}
	second := s.runIf(goesOn, func() answer { return s.statement(c.Y) })
	if goesOn == no {
		return first
	}
	return second
}

func (s *shell) branch(c *syntax.IfClause) answer {
	holds := s.run(c.Cond) // an else has none
	status := s.runIf(holds, func() answer { return s.run(c.Then) })
	if c.Else == nil {
		return status
	}
	if otherwise := s.runIf(holds.not(), func() answer { return s.branch(c.Else) }); holds == no {
		return otherwise
	}
	return status
}

func (s *shell) assign(name string, value text) {
	old := s.vars[name]
	v := variable{Variable{name, value.value, s.line, value.isUnknown || old.isOpaque || !s.isCertain()}, true, old.exported, old.isOpaque}
	if value.isUnknown {
		v.Value = "" // part of a value would be a misleading suggestion
	}
	if delete(s.cleared, name); isTokenType(v) && old.isSet {
		s.cleared[name] = old
	}
	s.vars[name] = v
	s.export(name, s.exportsAll)
}

func (s *shell) export(name string, does answer) {
	if does == no {
		return
	}
	if !s.isCertain() {
		does = maybe
	}
	v := s.vars[name]
	v.Name, v.exported = name, max(v.exported, does)
	s.vars[name] = v
}

func (s *shell) unset(name string) {
	v := s.vars[name]
	if _, isCleared := s.cleared[name]; v.isSet && !isCleared {
		s.cleared[name] = v
	}
	if s.isCertain() && !v.isOpaque {
		s.vars[name] = variable{Variable: Variable{Name: name}}
	} else if v.isSet || v.exported != no {
		v.IsUnknown, v.exported = v.Value != "" || v.IsUnknown, min(v.exported, maybe)
		s.vars[name] = v
	}
}

// doubtAll is for code that may have changed any variable.
func (s *shell) doubtAll() {
	s.work += len(s.vars)
	for name, v := range s.vars {
		if v.isSet {
			v.IsUnknown = true
			s.vars[name] = v
		}
	}
}
