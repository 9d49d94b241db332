package sysfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types/decimal"
)

func registerSizes(r *funcs.Registry) {
	r.AddFunction(typed.Func1("pg_size_pretty", typed.Int8, typed.Text, func(bytes int64) (string, error) {
		return prettySize(decimal.FromInt(bytes))
	}))
	r.AddFunction(typed.Func1("pg_size_pretty", typed.Numeric, typed.Text, prettySize))
}

// prettySize rounds to the first unit in which the size is below ten of the next.
func prettySize(bytes decimal.Decimal) (_ string, err error) {
	const step = 1024
	size, name, unit := bytes, "bytes", int64(1)
	for _, larger := range []string{"kB", "MB", "GB", "TB", "PB"} {
		if size.Abs().Cmp(decimal.FromInt(10*step)) < 0 {
			break
		}
		name, unit = larger, unit*step
		if size, err = bytes.DivScale(decimal.FromInt(unit), 0, decimal.HalfAway); err != nil {
			return "", err
		}
	}
	return string(size.AppendText(nil)) + " " + name, nil
}
