package jsonpath

import (
	"strconv"
	"strings"

	"pgmosaic/internal/types/jsontext"
)

// String returns the path as PostgreSQL prints it, but for the parentheses that it
// leaves out around a nested operation with an accessor, which changes the meaning.
func (p *Path) String() string {
	var out printer
	if p.Strict {
		out.WriteString("strict ")
	}
	out.chain(p.Start, primaryPrecedence)
	return out.String()
}

type printer struct{ strings.Builder }

// precedence is that by which PostgreSQL prints, which counts like_regex as no operator.
func (s *Step) precedence() int {
	switch s.Kind {
	case Sign:
		return signPrecedence
	case Or, And, Comparison, StartsWith, Arithmetic:
		return infixes[s.Text].precedence
	default:
		return primaryPrecedence
	}
}

// unenclosed is the context of a chain that has delimiters of its own.
const unenclosed = -1

// chain prints s and its accessors, as an operand of something with the given precedence.
func (out *printer) chain(s *Step, context int) {
	isOperation := s.precedence() < primaryPrecedence || s.Kind == LikeRegex
	isNumber := s.Kind == Literal && jsontext.Node(s.Text).Kind() == jsontext.Number
	if s.Next != nil && (isOperation || isNumber || s.Kind >= Or) || isOperation && s.precedence() <= context {
		out.WriteByte('(')
		out.step(s)
		out.WriteByte(')')
	} else {
		out.step(s)
	}
	for s = s.Next; s != nil; s = s.Next {
		out.step(s)
	}
}

func (out *printer) list(before string, steps []*Step, separator, after string) {
	out.WriteString(before)
	for i, s := range steps {
		if i > 0 {
			out.WriteString(separator)
		}
		out.chain(s, unenclosed)
	}
	out.WriteString(after)
}

var symbols = map[Kind]string{Root: "$", Current: "@", LastIndex: "last", AnyMember: ".*", AnyElement: "[*]", Variable: "$", Member: "."}

func (out *printer) step(s *Step) {
	switch out.WriteString(symbols[s.Kind]); s.Kind {
	case Literal:
		out.WriteString(s.Text)
	case Variable, Member:
		out.Write(jsontext.AppendQuoted(nil, s.Text))
	case Sign:
		out.WriteString(s.Text)
		out.chain(s.Args[0], signPrecedence)
	case Or, And, Comparison, StartsWith, Arithmetic:
		out.chain(s.Args[0], s.precedence())
		out.WriteString(" " + s.Text + " ")
		out.chain(s.Args[1], s.precedence())
	case LikeRegex:
		out.chain(s.Args[0], primaryPrecedence)
		if out.WriteString(" like_regex " + s.Args[1].Text); s.Text != "" {
			out.WriteString(` flag "` + s.Text + `"`)
		}
	case Subscripts:
		out.list("[", s.Args, ",", "]")
	case Range:
		out.list("", s.Args, " to ", "")
	case Descendants:
		out.WriteString(".**" + levelsText(s.Levels))
	case Filter:
		out.list("?(", s.Args, "", ")")
	case Method:
		out.list("."+s.Text+"(", s.Args, ",", ")")
	case Not:
		out.list("!(", s.Args, "", ")")
	case IsUnknown:
		out.list("(", s.Args, "", ") is unknown")
	case Exists:
		out.list("exists (", s.Args, "", ")")
	}
}

func levelsText(levels [2]int) string {
	text := func(level int) string {
		if level == LastLevel {
			return "last"
		}
		return strconv.Itoa(level)
	}
	switch {
	case levels == [2]int{0, LastLevel}:
		return ""
	case levels[0] == levels[1]:
		return "{" + text(levels[0]) + "}"
	default:
		return "{" + text(levels[0]) + " to " + text(levels[1]) + "}"
	}
}
