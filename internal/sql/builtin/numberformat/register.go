package numberformat

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// The decimal digits that every value of a float type keeps.
const float4Digits, float8Digits = 6, 15

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	add := func(f funcs.Func) {
		f.Volatility = funcs.Stable
		r.AddFunction(f)
	}
	format := typed.Prepared(parseTemplate)
	add(typed.Func2("to_char", typed.Numeric, format, typed.Text, printDecimal))
	for _, of := range []*types.Type{types.Int4, types.Int8} {
		add(typed.Func2("to_char", typed.Integer[int64](of), format, typed.Text, func(n int64, t template) (string, error) {
			if t.scientific && of == types.Int4 {
				return printFloat(float64(n), float8Digits, t)
			}
			return printDecimal(decimal.FromInt(n), t)
		}))
	}
	addFloat := func(of *types.Type, significant int) {
		add(typed.Func2("to_char", typed.Plain(of, types.Value.Float, nil), format, typed.Text, func(f float64, t template) (string, error) {
			return printFloat(f, significant, t)
		}))
	}
	addFloat(types.Float4, float4Digits)
	addFloat(types.Float8, float8Digits)
	add(typed.Func2("to_number", typed.Text, format, typed.Raw(types.Numeric), read))
}
