package openrc

import (
	"slices"
	"strings"
	"unicode"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// maxOperand keeps the work on a pattern small. No setting is longer.
const maxOperand = 2048

// computed expands a part that has no side effect and needs only known values. Any other is unknown.
func (s *shell) computed(part syntax.WordPart) text {
	isKnown := isPure(part)
	if !isKnown {
		return text{isUnknown: true}
	}
	_, isArithmetic := part.(*syntax.ArithmExp)
	config := &expand.Config{Env: expand.FuncEnviron(func(name string) string {
		if name == "IFS" {
			return ""
		}
		t := s.ownValue(name)
		// Bash evaluates a value in arithmetic, and what it does beyond ASCII depends on the locale.
		isNoNumber := isArithmetic && !isDecimal(t.value)
		isOdd := isNoNumber || strings.ContainsFunc(t.value, isBeyondASCII) || len(t.value) > maxOperand
		if s.work += len(t.value) * maxOperand / 8; t.isUnknown || isOdd || s.work > maxWork {
			isKnown = false
			return ""
		}
		return t.value
	})}
	p, isParameter := part.(*syntax.ParamExp)
	if isParameter && p.Exp != nil && p.Exp.Word != nil { // the library would take a quoted * for a wildcard
		pattern, err := expand.Pattern(config, p.Exp.Word)
		escaped := *p
		escaped.Exp = &syntax.Expansion{Op: p.Exp.Op, Word: &syntax.Word{Parts: []syntax.WordPart{&syntax.Lit{Value: pattern}}}}
		part, isKnown = &escaped, isKnown && err == nil
	}
	value, err := expand.Literal(config, &syntax.Word{Parts: []syntax.WordPart{part}})
	mayFail := isParameter && p.Slice != nil && p.Slice.Length != nil && value == "" // bash refuses a slice that ends before it begins
	if err != nil || !isKnown || mayFail {
		return text{isUnknown: true}
	}
	return text{value: value}
}

// isPure also leaves out the forms in which the library and bash differ.
func isPure(part syntax.WordPart) bool {
	pure := part.End().Offset()-part.Pos().Offset() <= maxOperand
	syntax.Walk(part, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.CmdSubst, *syntax.ProcSubst, *syntax.ExtGlob:
			pure = false
		case *syntax.BinaryArithm:
			pure = pure && slices.Contains([]syntax.BinAritOperator{syntax.Add, syntax.Sub, syntax.Mul, syntax.Quo, syntax.Rem}, n.Op)
		case *syntax.UnaryArithm:
			pure = pure && (n.Op == syntax.Minus || n.Op == syntax.Plus)
		case *syntax.ArithmExp:
			pure = pure && n == part && hasOnlyDecimals(n)
		case *syntax.ParamExp:
			isPlain := n.Exp == nil && n.Slice == nil && n.Repl == nil
			isOutermost := n == part && hasSimpleOperands(n)
			isSimple := isPlain || isOutermost
			pure = pure && n.Param != nil && !n.Excl && n.Index == nil && n.Names == 0 && isSimple
		}
		return pure
	})
	return pure
}

func hasSimpleOperands(p *syntax.ParamExp) bool {
	switch {
	case p.Slice != nil:
		return hasOnlyDecimals(p.Slice.Offset) && hasOnlyDecimals(p.Slice.Length)
	case p.Repl != nil: // it may anchor the pattern, or repeat the match
		return isLiteral(p.Repl.Orig, "#%") && isLiteral(p.Repl.With, `&\~`)
	}
	return true
}

func isLiteral(w *syntax.Word, forbidden string) bool {
	if w == nil || len(w.Parts) == 0 {
		return true
	}
	return w.Lit() != "" && !strings.ContainsAny(w.Lit(), forbidden)
}

func hasOnlyDecimals(expression syntax.Node) bool {
	only := true
	if expression != nil {
		syntax.Walk(expression, func(n syntax.Node) bool {
			if lit, ok := n.(*syntax.Lit); ok {
				only = only && (isDecimal(lit.Value) || syntax.ValidName(lit.Value))
			}
			return only
		})
	}
	return only
}

func isDecimal(value string) bool {
	isOctal := len(value) > 1 && value[0] == '0'
	return strings.Trim(value, "0123456789") == "" && !isOctal && len(value) < 10
}

func isBeyondASCII(r rune) bool { return r > unicode.MaxASCII }
