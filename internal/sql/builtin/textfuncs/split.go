package textfuncs

import (
	"slices"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerSplitting(r *funcs.Registry) {
	r.AddFunction(typed.Func3("split_part", text, text, integer, text, splitPart))
	params, fields := []*types.Type{types.Text, types.Text, types.Text}, typed.Producer(split)
	typed.AddWithDefaults(r, funcs.Func{
		Name: "string_to_table", Args: params, Result: types.Text, TakesNulls: true, Set: fields.Rows,
	}, types.Null)
	typed.AddWithDefaults(r, funcs.Func{
		Name: "string_to_array", Args: params, Result: types.Text.Array, TakesNulls: true,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			if args[0].IsNull() {
				return types.Null, nil
			}
			return fields.Array(c, args)
		},
	}, types.Null)
}

// splitPart counts from the end if n is negative.
func splitPart(s, separator string, n int) (string, error) {
	switch {
	case n == 0:
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "field position must not be zero")
	case separator == "" && (n == 1 || n == -1):
		return s, nil
	case separator == "":
		return "", nil
	case n < 0:
		n += strings.Count(s, separator) + 2
	}
	for field := range strings.SplitSeq(s, separator) {
		if n--; n == 0 {
			return field, nil
		}
	}
	return "", nil
}

// split takes a string, a separator and the field that stands for NULL. A NULL
// separator splits into characters, and an empty one does not split.
func split(_ *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
	s, separator, null := args[0].Text(), args[1], args[2]
	if s == "" {
		return nil
	}
	fields := strings.SplitSeq(s, separator.Text())
	if !separator.IsNull() && separator.Text() == "" {
		fields = slices.Values([]string{s})
	}
	for field := range fields {
		v := types.NewText(field)
		if v.Identical(null) {
			v = types.Null
		}
		if !emit(v) {
			break
		}
	}
	return nil
}
