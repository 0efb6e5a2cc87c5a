package openrc

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// A text is a word with its quotes removed and its variables filled in.
type text struct {
	value string
	// isUnknown is true if only running the script could tell. value then has just the part before the unknown.
	isUnknown bool
	// splits is true if, as a command's argument, it may become several words or none.
	splits bool
}

func (t text) is(values ...string) bool { return !t.isUnknown && slices.Contains(values, t.value) }

func (s *shell) join(parts ...text) (whole text) {
	var b strings.Builder
	for _, part := range parts {
		if s.work += len(part.value); !whole.isUnknown && s.work <= maxWork {
			b.WriteString(part.value)
		}
		whole.isUnknown, whole.splits = whole.isUnknown || part.isUnknown, whole.splits || part.splits
	}
	whole.value = b.String()
	return whole
}

// word expands one as an assignment does.
func (s *shell) word(w *syntax.Word) text {
	if w == nil {
		return text{}
	}
	return s.parts(w.Parts, false)
}

func (s *shell) argument(w *syntax.Word) text {
	t := s.word(w)
	t.isUnknown = t.isUnknown || t.splits
	return t
}

func (s *shell) parts(parts []syntax.WordPart, inQuotes bool) text {
	texts := make([]text, len(parts))
	for i, part := range parts {
		switch p := part.(type) {
		case *syntax.Lit:
			texts[i] = literal(p.Value, inQuotes, i == 0)
			if rest, inHome := strings.CutPrefix(p.Value, "~/"); inHome && i == 0 && !inQuotes {
				texts[i] = s.join(s.ownValue("HOME"), literal("/"+rest, false, false))
			}
		case *syntax.SglQuoted:
			if texts[i] = (text{value: p.Value, isUnknown: inQuotes}); p.Dollar && !inQuotes {
				texts[i] = s.computed(p)
			}
		case *syntax.DblQuoted:
			texts[i] = s.parts(p.Parts, true)
		case *syntax.ParamExp:
			t := s.parameter(p, inQuotes)
			t.splits = !inQuotes && (t.isUnknown || t.value == "" || strings.ContainsAny(t.value, " \t\n*?["))
			texts[i] = t
		default: // a command's output, or arithmetic
			if texts[i] = s.computed(part); texts[i].isUnknown {
				s.runIf(maybe, func() answer { return s.visit(part) })
				texts[i].splits = !inQuotes
			}
		}
	}
	return s.join(texts...)
}

func literal(source string, inQuotes, isFirst bool) text {
	var b strings.Builder
	for i := 0; i < len(source); i++ {
		if source[i] == '\\' && i+1 < len(source) && (!inQuotes || strings.IndexByte("$`\"\\", source[i+1]) >= 0) {
			i++
		}
		b.WriteByte(source[i])
	}
	isHome := isFirst && strings.HasPrefix(source, "~") || strings.Contains(source, ":~")
	return text{value: b.String(), isUnknown: !inQuotes && isHome, splits: !inQuotes && source != "[" && strings.ContainsAny(source, "*?[{")}
}

// ownValue takes an OS_* variable that the script has not set for empty. Any other may be inherited.
func (s *shell) ownValue(name string) text {
	v, isMentioned := s.vars[name]
	isInherited := !v.isSet && (!strings.HasPrefix(name, "OS_") && (!isMentioned || v.exported != no) || len(s.includes) > 0)
	if value := s.account[name]; value != "" && !isMentioned && len(s.includes) == 0 {
		return text{value: value}
	}
	if v.IsUnknown || isInherited {
		return text{isUnknown: true}
	}
	return text{value: v.Value}
}

// parameter follows the defaults itself, since they may assign, and may hide what is unknown.
func (s *shell) parameter(p *syntax.ParamExp, inQuotes bool) text {
	if p.Param == nil || p.Excl || p.Index != nil || p.Names != 0 || isTooDeep() {
		return text{isUnknown: true}
	}
	if p.Length || p.Slice != nil || p.Repl != nil {
		return s.computed(p)
	}
	name := p.Param.Value
	t := s.ownValue(name)
	if p.Exp == nil {
		return t
	}
	op := p.Exp.Op.String()
	// Without a colon, an operator tells empty from unset.
	isMissing := answerOf(t.value == "")
	if t.isUnknown {
		isMissing = maybe
	} else if t.value == "" && !strings.HasPrefix(op, ":") {
		isMissing = answerOf(!s.vars[name].isSet)
	}
	operand := func(isUsed answer) (result text) {
		s.runIf(isUsed, func() answer {
			if p.Exp.Word != nil {
				result = s.parts(p.Exp.Word.Parts, inQuotes)
			}
			if strings.HasSuffix(op, "=") {
				s.assign(name, result)
			}
			return yes
		})
		result.isUnknown = result.isUnknown || isUsed == maybe || strings.Contains(result.value, `\`)
		return result
	}
	switch strings.TrimPrefix(op, ":") {
	case "-", "=":
		if fallback := operand(isMissing); isMissing != no {
			return fallback
		}
		return t
	case "+":
		if alternative := operand(isMissing.not()); isMissing != yes {
			return alternative
		}
		return text{}
	case "?":
		if isMissing == no {
			return t
		}
	case "%", "%%", "#", "##", "^", "^^", ",", ",,":
		operand(yes) // for what it may assign
		return s.computed(p)
	}
	return text{isUnknown: true}
}
