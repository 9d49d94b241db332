package textfuncs

import (
	"strconv"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerCasts(r *funcs.Registry) {
	relabel := func(context funcs.CastContext, from, to *types.Type) {
		r.AddCast(context, funcs.Func{Args: []*types.Type{from}, Result: to})
	}
	varchar := typed.String[string](types.Varchar)
	relabel(funcs.Implicit, types.Text, types.Varchar)
	relabel(funcs.Implicit, types.Varchar, types.Text)
	relabel(funcs.Implicit, types.Name, types.Text)
	relabel(funcs.Assignment, types.Name, types.Varchar)
	relabel(funcs.Assignment, types.Name, types.Bpchar)
	for _, k := range []typed.Kind[string]{text, varchar} {
		relabel(funcs.Implicit, k.Type, types.Bpchar)
		r.AddCast(funcs.Implicit, typed.Total1("", k, name, func(s string) string { return s }))
	}
	for _, k := range []typed.Kind[string]{text, varchar, name} {
		r.AddCast(funcs.Implicit, typed.Total1("", bpchar, k, unpadded))
	}

	char := typed.Raw(types.Char)
	for _, k := range []typed.Kind[string]{text, varchar, bpchar} {
		context := funcs.Assignment
		if k.Type == types.Text {
			context = funcs.Implicit
		}
		r.AddCast(context, typed.Total1("", char, k, func(v types.Value) string { return string(types.Char.AppendText(nil, v, nil)) }))
		r.AddCast(funcs.Assignment, typed.Func1("", k, char, func(s string) (types.Value, error) { return types.Char.Parse(s, nil) }))
	}
}

func unpadded(s string) string { return strings.TrimRight(s, " ") }

// castToText differs from the text form in spelling out booleans and in dropping padding.
func castToText(t *types.Type, v types.Value, env *types.Env) string {
	switch t {
	case types.Text:
		return v.Text()
	case types.Bool:
		return strconv.FormatBool(v.Bool())
	case types.Bpchar:
		return unpadded(v.Text())
	}
	return string(t.AppendText(nil, v, env))
}
