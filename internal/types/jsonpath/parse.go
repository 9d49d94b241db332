package jsonpath

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/jsontext"
)

// maxTokens bounds the depth of a tree, which is parsed, printed and run by recursion.
const maxTokens = 100_000

// Parse reads a jsonpath.
func Parse(text string) (*Path, error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type jsonpath: "%s"`, text)
	}
	p := parser{tokens: tokens}
	path := &Path{Strict: !p.accept("lax") && p.accept("strict")}
	if path.Start = p.expression(orPrecedence); p.tokens[0].kind != endToken {
		p.unexpected()
	}
	return path, p.err
}

// parser keeps its first error, and from then on sees only the end of the input.
type parser struct {
	tokens              []token
	filters, subscripts int // that enclose the present token
	err                 error
}

func (p *parser) fail(err error) {
	p.err, p.tokens = cmp.Or(p.err, err), p.tokens[len(p.tokens)-1:]
}

func (p *parser) unexpected() { p.fail(errSyntax("syntax error", p.tokens[0].text)) }

func (p *parser) next() token {
	t := p.tokens[0]
	if t.kind != endToken {
		p.tokens = p.tokens[1:]
	}
	return t
}

// keyword returns the present symbol, or the present word in lower case.
func (p *parser) keyword() string {
	if t := p.tokens[0]; t.kind == symbolToken || t.kind == wordToken {
		return strings.ToLower(t.text)
	}
	return ""
}

func (p *parser) accept(keyword string) bool {
	found := p.keyword() == keyword
	if found {
		p.next()
	}
	return found
}

func (p *parser) expect(keyword string) {
	if !p.accept(keyword) {
		p.unexpected()
	}
}

func (p *parser) take(kind tokenKind) string {
	if p.tokens[0].kind != kind {
		p.unexpected()
	}
	return p.next().text
}

// require checks that s is a predicate, or that it is not.
func (p *parser) require(predicate bool, s *Step) *Step {
	if s.isPredicate() != predicate {
		p.unexpected()
	}
	return s
}

func (p *parser) enclosed(predicate bool) *Step {
	p.expect("(")
	s := p.require(predicate, p.expression(orPrecedence))
	p.expect(")")
	return s
}

// expression reads operands and those operators that have at least the given precedence.
func (p *parser) expression(least int) *Step {
	left := p.operand()
	for {
		name := strings.Replace(p.keyword(), "starts", "starts with", 1)
		op, ok := infixes[name]
		if !ok || op.precedence < least {
			return left
		}
		joinsPredicates := op.precedence < comparisonPrecedence
		left = &Step{Kind: op.kind, Text: name, Args: []*Step{p.require(joinsPredicates, left), nil}}
		switch p.next(); op.kind {
		case StartsWith:
			if p.expect("with"); p.tokens[0].kind == variableToken {
				left.Args[1] = p.primary()
			} else {
				left.Args[1] = stringLiteral(p.take(stringToken))
			}
		case LikeRegex:
			left.Args[1] = stringLiteral(p.take(stringToken))
			left.Text = p.regexFlags()
		default:
			left.Args[1] = p.require(joinsPredicates, p.expression(op.precedence+1))
		}
	}
}

func stringLiteral(text string) *Step {
	return &Step{Kind: Literal, Text: string(jsontext.AppendQuoted(nil, text))}
}

// regexFlags returns the flags of like_regex once each, in the order in which they print.
func (p *parser) regexFlags() string {
	const known = "ismxq"
	if !p.accept("flag") {
		return ""
	}
	written := p.take(stringToken)
	if strings.Trim(written, known) != "" {
		p.fail(sqlerr.New(sqlerr.SyntaxError, "invalid input syntax for type jsonpath").
			WithDetail(`Unrecognized flag in "%s" in LIKE_REGEX predicate.`, written))
	} else if strings.Contains(written, "x") && !strings.Contains(written, "q") {
		p.fail(sqlerr.Unsupported(`the flag "x" of like_regex`))
	}
	return string(slices.DeleteFunc([]rune(known), func(flag rune) bool { return !strings.ContainsRune(written, flag) }))
}

func (p *parser) operand() *Step {
	switch keyword := p.keyword(); {
	case p.accept("+"), p.accept("-"):
		return signed(keyword, p.require(false, p.operand()))
	case p.accept("!"):
		if p.keyword() == "exists" {
			return &Step{Kind: Not, Args: []*Step{p.operand()}}
		}
		return &Step{Kind: Not, Args: []*Step{p.enclosed(true)}}
	case p.accept("exists"):
		return &Step{Kind: Exists, Args: []*Step{p.enclosed(false)}}
	case p.accept("("):
		inner := p.expression(orPrecedence)
		if p.expect(")"); inner.isPredicate() && p.accept("is") {
			p.expect("unknown")
			return &Step{Kind: IsUnknown, Args: []*Step{inner}}
		}
		return p.withAccessors(inner)
	default:
		return p.withAccessors(p.primary())
	}
}

// signed makes the sign of a number a part of it.
func signed(sign string, operand *Step) *Step {
	if operand.Kind != Literal || operand.Next != nil || jsontext.Node(operand.Text).Kind() != jsontext.Number {
		return &Step{Kind: Sign, Text: sign, Args: []*Step{operand}}
	}
	if sign == "-" && strings.Trim(operand.Text, "0.") != "" {
		operand.Text = strings.TrimPrefix("-"+operand.Text, "--")
	}
	return operand
}

func (p *parser) primary() *Step {
	switch t := p.tokens[0]; {
	case t.kind == stringToken:
		return stringLiteral(p.next().text)
	case t.kind == variableToken:
		return &Step{Kind: Variable, Text: p.next().text}
	case t.kind == integerToken, t.kind == fractionToken, t.kind == wordToken && slices.Contains([]string{"true", "false", "null"}, t.text):
		return &Step{Kind: Literal, Text: p.next().text}
	case p.accept("@"):
		if p.filters == 0 {
			p.fail(sqlerr.New(sqlerr.SyntaxError, "@ is not allowed in root expressions"))
		}
		return &Step{Kind: Current}
	case p.accept("last"):
		if p.subscripts == 0 {
			p.fail(sqlerr.New(sqlerr.SyntaxError, "LAST is allowed only in array subscripts"))
		}
		return &Step{Kind: LastIndex}
	default:
		p.expect("$")
		return &Step{Kind: Root}
	}
}

func (p *parser) withAccessors(first *Step) *Step {
	for last := first; ; last = last.Next {
		switch {
		case last.Next != nil:
		case p.accept("."):
			last.Next = p.member()
		case p.accept("["):
			last.Next = p.elements()
		case p.accept("?"):
			p.filters++
			last.Next = &Step{Kind: Filter, Args: []*Step{p.enclosed(true)}}
			p.filters--
		default:
			return first
		}
	}
}

func (p *parser) elements() *Step {
	defer p.expect("]")
	if p.accept("*") {
		return &Step{Kind: AnyElement}
	}
	s := &Step{Kind: Subscripts}
	p.subscripts++
	for more := true; more; more = p.accept(",") {
		index := p.require(false, p.expression(sumPrecedence))
		if p.accept("to") {
			index = &Step{Kind: Range, Args: []*Step{index, p.require(false, p.expression(sumPrecedence))}}
		}
		s.Args = append(s.Args, index)
	}
	p.subscripts--
	return s
}

// member reads what follows a dot.
func (p *parser) member() *Step {
	switch name := p.keyword(); {
	case p.accept("*"):
		return &Step{Kind: AnyMember}
	case p.accept("**"):
		s := &Step{Kind: Descendants, Levels: [2]int{0, LastLevel}}
		if p.accept("{") {
			s.Levels[0] = p.level()
			if s.Levels[1] = s.Levels[0]; p.accept("to") {
				s.Levels[1] = p.level()
			}
			p.expect("}")
		}
		return s
	case p.tokens[0].kind == stringToken:
		return &Step{Kind: Member, Text: p.next().text}
	default:
		key := p.take(wordToken)
		if most, isMethod := methodArguments[name]; isMethod && p.accept("(") {
			return p.method(name, most)
		}
		return &Step{Kind: Member, Text: key}
	}
}

func (p *parser) level() int {
	if p.accept("last") {
		return LastLevel
	}
	written := p.take(integerToken)
	level, err := strconv.ParseInt(written, 10, 32)
	if err != nil {
		p.fail(sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type integer`, written))
	}
	return int(level)
}

// methodArguments has the most arguments that each method takes.
var methodArguments = map[string]int{
	"abs": 0, "bigint": 0, "boolean": 0, "ceiling": 0, "date": 0, "double": 0, "floor": 0, "integer": 0, "keyvalue": 0,
	"number": 0, "size": 0, "string": 0, "type": 0,
	"datetime": 1, "time": 1, "time_tz": 1, "timestamp": 1, "timestamp_tz": 1, "decimal": 2,
}

func (p *parser) method(name string, most int) *Step {
	s := &Step{Kind: Method, Text: name}
	for more := p.keyword() != ")"; more; more = p.accept(",") {
		switch sign := p.keyword(); {
		case len(s.Args) == most:
			p.unexpected()
		case name == "datetime":
			s.Args = append(s.Args, stringLiteral(p.take(stringToken)))
		case name == "decimal" && (p.accept("+") || p.accept("-")):
			s.Args = append(s.Args, signed(sign, &Step{Kind: Literal, Text: cmp.Or(p.take(integerToken), "0")}))
		default:
			s.Args = append(s.Args, &Step{Kind: Literal, Text: p.take(integerToken)})
		}
	}
	p.expect(")")
	return s
}
