package sysfuncs

import (
	"regexp"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

func registerSizes(r *funcs.Registry) {
	r.AddFunction(typed.Func1("pg_size_pretty", typed.Int8, typed.Text, func(bytes int64) (string, error) {
		return prettySize(decimal.FromInt(bytes))
	}))
	r.AddFunction(typed.Func1("pg_size_pretty", typed.Numeric, typed.Text, prettySize))
	r.AddFunction(typed.Func1("pg_size_bytes", typed.Text, typed.Int8, sizeInBytes))
}

var sizeSyntax = regexp.MustCompile(`(?i)^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(?:bytes|([kmgtp]?)b)?\s*$`)

func sizeInBytes(size string) (int64, error) {
	match := sizeSyntax.FindStringSubmatch(size)
	if match == nil {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `invalid size: "%s"`, size).
			WithHint(`Valid units are "bytes", "B", "kB", "MB", "GB", "TB", and "PB".`)
	}
	number, err := decimal.Parse(match[1])
	if err != nil {
		return 0, err
	}
	bytes, fits := number.Mul(decimal.FromInt(1 << (10 * strings.Index(" kmgtp", strings.ToLower(match[2]))))).Scaled(0)
	if !fits {
		return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, "bigint out of range")
	}
	return bytes, nil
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
