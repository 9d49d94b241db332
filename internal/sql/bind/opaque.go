package bind

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// A value of an opaque type is only its text. A query may pass it on, count it and test it
// for NULL. Whatever would have to understand it is refused here.

// carriers are the functions that do not look into a value.
var carriers = []string{
	"count", "num_nulls", "num_nonnulls", "pg_typeof", "any_value", "array_agg",
	"unnest", "cardinality", "array_length", "array_lower", "array_upper", "array_ndims", "array_dims",
}

func errOpaque(t *types.Type, format string, args ...any) *sqlerr.Error {
	return sqlerr.Unsupported(format, args...).WithDetail("Values of type %s are only carried in their text form.", t.Base()).WithHint(funcs.KeepLocalHint)
}

func firstOpaque(ts []*types.Type) *types.Type {
	if i := slices.IndexFunc(ts, (*types.Type).IsOpaque); i >= 0 {
		return ts[i]
	}
	return nil
}

func refuseOpaqueCall(name string, args []*types.Type) error {
	if t := firstOpaque(args); t != nil && !slices.Contains(carriers, name) {
		return errOpaque(t, "function %s", funcs.FormatCall(name, args))
	}
	return nil
}

// refuseOpaqueCast allows a cast to a string, except from inet, whose cast differs from its text form.
func refuseOpaqueCast(from, to *types.Type) error {
	t := firstOpaque([]*types.Type{to, from})
	if t == nil || to.Base().Category == types.CategoryString && (from.Name != "inet" && from.Name != "_inet" || from.Name == "_inet" && to.Elem == nil) {
		return nil
	}
	return errOpaque(t, "a cast from %s to %s", from, to)
}

func errOpaqueInput(t *types.Type) *sqlerr.Error { return errOpaque(t, "input of type %s", t) }

// compositeNullTest asks whether all fields of an opaque row are NULL, or whether none is.
func compositeNullTest(row *expr.Expr, isNull bool) *expr.Expr {
	if isNull {
		return expr.NewCall(expr.Call, allFieldsNull, types.Bool, row)
	}
	return expr.NewCall(expr.Call, noFieldNull, types.Bool, row)
}

var allFieldsNull, noFieldNull = fieldTest("all_fields_null", true), fieldTest("no_field_null", false)

// fieldTest reads a row's text form, in which a NULL field is empty.
func fieldTest(name string, wantNull bool) *funcs.Func {
	return &funcs.Func{
		Name: name, Args: []*types.Type{types.Any}, Result: types.Bool, TakesNulls: true,
		Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
			if args[0].IsNull() {
				return types.NewBool(wantNull), nil
			}
			text, start, quoted := args[0].Text(), 1, false
			for i := start; i < len(text); i++ {
				if quoted = quoted != (text[i] == '"'); quoted || text[i] != ',' && text[i] != ')' {
					continue
				}
				if isNull := i == start; isNull != wantNull {
					return types.NewBool(false), nil
				}
				start = i + 1
			}
			return types.NewBool(true), nil
		},
	}
}
