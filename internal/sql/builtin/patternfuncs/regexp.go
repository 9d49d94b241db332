package patternfuncs

import (
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/builtin/patternfuncs/regex"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerRegexpFunctions(r *funcs.Registry) {
	takes := func(name string, parameters ...parameter) signature {
		return signature{name: name, parameters: parameters}
	}
	scalar := func(s signature, result *types.Type, f func(*request) (types.Value, error)) {
		s.add(r, funcs.Func{Result: result, Scalar: s.scalar(f)})
	}
	scalar(takes("regexp_like", flags), types.Bool, func(q *request) (types.Value, error) {
		matched, err := q.re.Matches(q.call.Context, q.text)
		return types.NewBool(matched), err
	})
	scalar(takes("regexp_count", start, flags), types.Int4, (*request).count)
	scalar(takes("regexp_instr", start, occurrence, endOption, flags, group), types.Int4, (*request).position)
	scalar(takes("regexp_substr", start, occurrence, flags, group), types.Text, (*request).substring)
	scalar(takes("regexp_match", flags), types.Text.Array, (*request).firstMatch)

	all := signature{name: "regexp_matches", parameters: []parameter{flags}, global: true}
	all.add(r, funcs.Func{Result: types.Text.Array, Set: all.producer((*request).eachMatch).Rows})
	toArray, toTable := takes("regexp_split_to_array", flags), takes("regexp_split_to_table", flags)
	toArray.add(r, funcs.Func{Result: types.Text.Array, Scalar: toArray.producer((*request).split).Array})
	toTable.add(r, funcs.Func{Result: types.Text, Set: toTable.producer((*request).split).Rows})

	occurrenceOrAll := occurrence
	occurrenceOrAll.least = 0
	replace := signature{name: "regexp_replace", parameters: []parameter{replacement, flags}, required: 1, global: true}
	scalar(replace, types.Text, func(q *request) (types.Value, error) {
		if q.isGlobal() {
			q.occurrence = 0
		}
		return q.replace()
	})
	replace.parameters, replace.required = []parameter{replacement, start, occurrenceOrAll, flags}, 2
	scalar(replace, types.Text, (*request).replace)

	firstGroup := takes("substring").scalar(func(q *request) (types.Value, error) {
		q.group = 1
		return q.substring()
	})
	r.AddFunction(funcs.Collated(funcs.Func{Name: "substring", Args: []*types.Type{types.Text, types.Text}, Result: types.Text, Scalar: firstGroup}))
	r.AddFunction(funcs.Collated(funcs.Func{
		Name: "substring", Args: []*types.Type{types.Text, types.Text, types.Text}, Result: types.Text,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			pattern, err := similarToRegexp(args[1].Text(), args[2].Text())
			if err != nil {
				return types.Null, err
			}
			return firstGroup(c, []types.Value{args[0], types.NewText(pattern)})
		},
	}))
}

// add adds an overload of f for each number of parameters.
func (s signature) add(r *funcs.Registry, f funcs.Func) {
	params, names := []*types.Type{types.Text, types.Text}, []string{"string", "pattern"}
	for _, p := range s.parameters {
		names = append(names, p.name)
		if p.text != nil {
			params = append(params, types.Text)
		} else {
			params = append(params, types.Int4)
		}
	}
	for n := 2 + s.required; n <= len(params); n++ {
		f.Name, f.Args, f.ArgNames = s.name, params[:n:n], names[:n:n]
		r.AddFunction(funcs.Collated(f))
	}
}

func (s signature) scalar(f func(*request) (types.Value, error)) func(*funcs.Call, []types.Value) (types.Value, error) {
	return func(c *funcs.Call, args []types.Value) (types.Value, error) {
		q, err := s.read(c, args)
		if err != nil {
			return types.Null, err
		}
		return f(q)
	}
}

func (s signature) producer(f func(*request, func(types.Value) bool) error) typed.Producer {
	return func(c *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
		q, err := s.read(c, args)
		if err != nil {
			return err
		}
		return f(q, emit)
	}
}

func (q *request) count() (types.Value, error) {
	var n int64
	for _, err := range q.all(false) {
		if err != nil {
			return types.Null, err
		}
		n++
	}
	return types.NewInt(n), nil
}

func (q *request) position() (types.Value, error) {
	if q.endOption > 1 {
		return types.Null, errParameter(endOption.name, q.endOption)
	}
	span, found, err := q.wanted()
	if !found {
		return types.NewInt(0), err
	}
	before := q.text[:[...]int{span.Start, span.End}[q.endOption]]
	return types.NewInt(int64(utf8.RuneCountInString(before)) + 1), nil
}

func (q *request) substring() (types.Value, error) {
	span, found, err := q.wanted()
	if !found {
		return types.Null, err
	}
	return q.value(span), nil
}

// groups returns an array of the groups of a match, or of the whole if it has none.
func (q *request) groups(spans []regex.Span) (types.Value, error) {
	values, size := make([]types.Value, 0, len(spans)), 0
	for _, span := range spans[min(1, len(spans)-1):] {
		values, size = append(values, q.value(span)), size+span.End-span.Start
	}
	if err := funcs.CheckSize(size); err != nil {
		return types.Null, err
	}
	return types.NewArray(types.Text, values), nil
}

func (q *request) firstMatch() (types.Value, error) {
	spans, err := q.nth(true)
	if spans == nil {
		return types.Null, err
	}
	return q.groups(spans)
}

func (q *request) eachMatch(emit func(types.Value) bool) error {
	for spans, err := range q.all(true) {
		if err != nil {
			return err
		}
		if v, err := q.groups(spans); err != nil || !emit(v) || !q.isGlobal() {
			return err
		}
	}
	return nil
}

// split ignores an empty match at either end of the text or just after another.
func (q *request) split(emit func(types.Value) bool) error {
	from := 0
	for spans, err := range q.all(false) {
		if err != nil {
			return err
		}
		if separator := spans[0]; separator.Start < len(q.text) && separator.End > from {
			if !emit(types.NewText(q.text[from:separator.Start])) {
				return nil
			}
			from = separator.End
		}
	}
	emit(types.NewText(q.text[from:]))
	return nil
}

// replace takes occurrence 0 for all of them.
func (q *request) replace() (types.Value, error) {
	var out []byte
	from, n := 0, 0
	for spans, err := range q.all(strings.Contains(q.replacement, `\`)) {
		if err != nil {
			return types.Null, err
		}
		if n++; n < q.occurrence {
			continue
		}
		if out, err = q.appendReplacement(append(out, q.text[from:spans[0].Start]...), spans); err != nil {
			return types.Null, err
		}
		if from = spans[0].End; n == q.occurrence {
			break
		}
	}
	out = append(out, q.text[from:]...)
	return types.NewBytes(out), funcs.CheckSize(len(out))
}

// appendReplacement expands \1 to \9, \& and \\. Any other backslash stays.
func (q *request) appendReplacement(dst []byte, spans []regex.Span) ([]byte, error) {
	const groupNames = "&123456789"
	for rest := q.replacement; rest != ""; {
		var plain string
		var escaped bool
		plain, rest, escaped = strings.Cut(rest, `\`)
		dst = append(dst, plain...)
		if rest != "" && strings.IndexByte(groupNames, rest[0]) >= 0 {
			if group := strings.IndexByte(groupNames, rest[0]); group < len(spans) {
				dst = append(dst, q.value(spans[group]).Text()...)
			}
			rest = rest[1:]
		} else if escaped {
			dst, rest = append(dst, '\\'), strings.TrimPrefix(rest, `\`)
		}
		if err := funcs.CheckSize(len(dst)); err != nil {
			return nil, err
		}
	}
	return dst, nil
}
