package patternfuncs

import (
	"iter"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/builtin/patternfuncs/regex"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// compiled is a pattern with its flags. The last one is kept in Call.Memo.
type compiled struct {
	*regex.Regexp
	pattern, flags string
}

// compile ignores the flag g, which is for its callers.
func compile(c *funcs.Call, pattern, flags string) (*regex.Regexp, error) {
	if last, ok := c.Memo.(*compiled); ok && last.pattern == pattern && last.flags == flags {
		return last.Regexp, nil
	}
	options := regex.Options{Collation: c.Collation}
	for _, flag := range flags {
		if flag != 'g' && !options.Set(flag) {
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid regular expression option: "%c"`, flag)
		}
	}
	re, err := regex.Compile(pattern, options)
	if err == nil {
		c.Memo = &compiled{re, strings.Clone(pattern), strings.Clone(flags)}
	}
	return re, err
}

func matches(c *funcs.Call, s, pattern, flags string) (bool, error) {
	re, err := compile(c, pattern, flags)
	if err != nil {
		return false, err
	}
	return re.Matches(c.Context, s)
}

// parameter is an argument that may follow the string and the pattern.
type parameter struct {
	name   string
	number func(*request) *int
	text   func(*request) *string
	least  int
}

var (
	replacement = parameter{name: "replacement", text: func(q *request) *string { return &q.replacement }}
	flags       = parameter{name: "flags", text: func(q *request) *string { return &q.flags }}

	start      = parameter{name: "start", least: 1, number: func(q *request) *int { return &q.start }}
	occurrence = parameter{name: "N", least: 1, number: func(q *request) *int { return &q.occurrence }}
	endOption  = parameter{name: "endoption", number: func(q *request) *int { return &q.endOption }}
	group      = parameter{name: "subexpr", number: func(q *request) *int { return &q.group }}
)

func errParameter(name string, value int) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": %d`, strings.ToLower(name), value)
}

// request is the arguments of a call of one of the regexp functions.
type request struct {
	call *funcs.Call
	re   *regex.Regexp

	text, replacement, flags            string
	start, occurrence, endOption, group int
}

// signature is how a regexp function is called.
type signature struct {
	name       string
	parameters []parameter
	required   int  // how many of the parameters
	global     bool // takes the flag g
}

func (s signature) read(c *funcs.Call, args []types.Value) (*request, error) {
	q := &request{call: c, text: args[0].Text(), start: 1, occurrence: 1}
	for i, v := range args[2:] {
		switch p := s.parameters[i]; {
		case p.text != nil:
			*p.text(q) = v.Text()
		case int(v.Int()) < p.least:
			return nil, errParameter(p.name, int(v.Int()))
		default:
			*p.number(q) = int(v.Int())
		}
	}
	if q.isGlobal() && !s.global {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `%s() does not support the "global" option`, s.name)
	}
	var err error
	q.re, err = compile(c, args[1].Text(), q.flags)
	return q, err
}

func (q *request) isGlobal() bool { return strings.Contains(q.flags, "g") }

// all yields the matches from the start position on.
func (q *request) all(withGroups bool) iter.Seq2[[]regex.Span, error] {
	from := types.CharOffset(q.text, q.start-1)
	if from == len(q.text) && q.start-1 > utf8.RuneCountInString(q.text) {
		from++
	}
	return q.re.All(q.call.Context, q.text, from, withGroups)
}

// nth returns the wanted occurrence, or nil.
func (q *request) nth(withGroups bool) ([]regex.Span, error) {
	n := 0
	for spans, err := range q.all(withGroups) {
		if n++; n == q.occurrence || err != nil {
			return spans, err
		}
	}
	return nil, nil
}

// wanted returns the wanted group of the wanted occurrence. In a pattern without
// groups the whole counts as the first.
func (q *request) wanted() (span regex.Span, found bool, err error) {
	if q.group > max(q.re.Groups(), 1) {
		return span, false, nil
	}
	spans, err := q.nth(q.group > 0)
	if spans == nil {
		return span, false, err
	}
	span = spans[min(q.group, len(spans)-1)]
	return span, span.Matched(), nil
}

func (q *request) value(span regex.Span) types.Value {
	if !span.Matched() {
		return types.Null
	}
	return types.NewText(q.text[span.Start:span.End])
}
