package jsonfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
	"pgmosaic/internal/types/jsontext"
)

var numberTypes = []*types.Type{types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Numeric}

func registerCasts(r *funcs.Registry) {
	r.AddCast(funcs.Assignment, funcs.Func{Args: []*types.Type{types.JSONB}, Result: types.JSON})
	r.AddCast(funcs.Assignment, typed.Func1("", json.built, jsonb.built, func(v types.Value) (types.Value, error) {
		return jsonb.Parse(v.Text(), nil)
	}))
	r.AddCast(funcs.Explicit, scalarCast(jsontext.Boolean, types.Bool))
	for _, t := range numberTypes {
		r.AddCast(funcs.Explicit, scalarCast(jsontext.Number, t))
	}
}

func scalarCast(from jsontext.Kind, to *types.Type) funcs.Func {
	return typed.Func1("", jsonb.node, typed.Raw(to), func(n jsontext.Node) (types.Value, error) {
		if n.Kind() == jsontext.Null {
			return types.Null, nil
		}
		if n.Kind() != from {
			return types.Null, invalidArgument("cannot cast jsonb %s to type %s", n.Kind(), to)
		}
		if !to.IsInteger() {
			return to.Parse(string(n), nil)
		}
		number, err := types.Numeric.Parse(string(n), nil)
		if err != nil {
			return types.Null, err
		}
		rounded, fits := types.NumericToScaled(number, 0)
		if excess := rounded >> (8*to.Size - 1); !fits || excess != 0 && excess != -1 {
			return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", to)
		}
		return types.NewInt(rounded), nil
	})
}

// appendValue appends any SQL value as JSON.
func appendValue(dst []byte, t *types.Type, v types.Value, env *types.Env) []byte {
	switch {
	case v.IsNull():
		return append(dst, "null"...)
	case t == types.JSON || t == types.JSONB:
		return append(dst, v.Text()...)
	case t == types.Geometry:
		if geoJSON, err := v.EWKB().AppendJSON(dst); err == nil { // a curve has no such form, and stays text
			return geoJSON
		}
	case t.IsRecord():
		return appendRecord(dst, t, v, env)
	case t.Elem != nil:
		return appendArray(dst, t.Elem, v.Array(t.Elem), env)
	}
	text := scalarText(t, v, env)
	// NaN and the infinities, which JSON lacks, end in a letter.
	if t == types.Bool || slices.Contains(numberTypes, t) && text[len(text)-1] <= '9' {
		return append(dst, text...)
	}
	return jsontext.AppendQuoted(dst, text)
}

func appendRecord(dst []byte, t *types.Type, record types.Value, env *types.Env) []byte {
	dst = append(dst, '{')
	for i, v := range t.FieldValues(record) {
		if i > 0 {
			dst = append(dst, ',')
		}
		field := t.Fields()[i]
		dst = appendValue(append(jsontext.AppendQuoted(dst, field.Name), ':'), field.Type, v, env)
	}
	return append(dst, '}')
}

// scalarText is the text form, but for booleans and timestamps.
func scalarText(t *types.Type, v types.Value, env *types.Env) string {
	switch {
	case t == types.Bool && v.Bool():
		return "true"
	case t == types.Bool:
		return "false"
	case t == types.Timestamp:
		return string(datetime.Timestamp(v.Int()).AppendISO8601(nil, nil))
	case t == types.Timestamptz:
		return string(datetime.Timestamp(v.Int()).AppendISO8601(nil, env.Zone))
	}
	return string(t.AppendText(nil, v, env))
}

// appendArray stops early once the text is too large.
func appendArray(dst []byte, elem *types.Type, a types.ArrayView, env *types.Env) []byte {
	if a.Len() == 0 {
		return append(dst, "[]"...)
	}
	next := 0
	var appendDimension func(dim int)
	appendDimension = func(dim int) {
		if dim == a.NumDims() {
			dst = appendValue(dst, elem, a.At(next), env)
			next++
			return
		}
		separator := byte('[')
		for i := a.Dim(dim).Len; i > 0 && len(dst) <= funcs.MaxValueSize; i-- {
			dst, separator = append(dst, separator), ','
			appendDimension(dim + 1)
		}
		dst = append(dst, ']')
	}
	appendDimension(0)
	return dst
}
