package types

import (
	"errors"
	"fmt"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

// Numeric is the exact decimal. Package decimal lays out its stored and key forms.
var Numeric = register(&Type{
	OID: 1700, Name: "numeric", Size: -1, Category: CategoryNumeric,
	parse: func(text string, _ *Env) (Value, error) {
		d, err := decimal.Parse(trimBlanks(text))
		if err != nil {
			if plain, ok := plainNumber(text); ok {
				d, err = decimal.Parse(plain)
			}
		}
		if errors.Is(err, decimal.ErrSyntax) {
			return Null, errInputSyntax("numeric", text)
		}
		return NewNumeric(d), err
	},
	appendText: func(dst []byte, v Value, _ *Env) []byte { return v.Numeric().AppendText(dst) },
	decodeBinary: func(src []byte) (Value, error) {
		if err := wantBinaryLen(src, decimal.WireLen(src)); err != nil {
			return Null, err
		}
		d, err := decimal.DecodeWire(src)
		return NewNumeric(d), err
	},
	appendBinary: func(dst []byte, v Value) []byte { return v.Numeric().AppendWire(dst) },
	compare:      func(a, b Value) int { return a.Numeric().Cmp(b.Numeric()) },
	appendKey:    func(dst []byte, v Value) []byte { return v.Numeric().AppendKey(dst) },
	modifier: &modifier{
		parse: parseNumericMod,
		format: func(mod Mod) string {
			precision, scale, _ := NumericMod(mod)
			return fmt.Sprintf("numeric(%d,%d)", precision, scale)
		},
		apply: applyNumericMod,
	},
}, 1231)

// NewNumeric makes a numeric.
func NewNumeric(d decimal.Decimal) Value { return NewBytes(d.Encode()) }

// Numeric returns what NewNumeric was given.
func (v Value) Numeric() decimal.Decimal { return decimal.Decode(v.Bytes()) }

// NumericToFloat returns the nearest float, which may be an infinity.
func NumericToFloat(v Value) float64 { return v.Numeric().Float(64) }

// NumericFromFloat returns the shortest decimal that reads back as f.
func NumericFromFloat(f float64) Value { return NewNumeric(decimal.FromFloat(f, decimal.Shortest)) }

// NumericFromScaled returns a 128-bit integer divided by 10^scale, shown with that scale.
func NumericFromScaled(hi int64, lo uint64, scale int) Value {
	return NewNumeric(decimal.FromInt128(hi, lo, scale))
}

// NumericToScaled returns v times 10^scale, rounded. It fails for NaN, for the
// infinities and on overflow.
func NumericToScaled(v Value, scale int) (int64, bool) { return v.Numeric().Scaled(scale) }

// A numeric's modifier is modOffset + (precision<<16 | scale in 11 bits).
const (
	numericModLimit     = 1000
	numericModScaleSign = 1 << 10
	numericModScaleMask = 1<<11 - 1
)

// NumericMod returns the precision and scale of a numeric's modifier, if it has them.
func NumericMod(mod Mod) (precision, scale int, ok bool) {
	if mod < modOffset {
		return 0, 0, false
	}
	packed := int(mod - modOffset)
	return packed >> 16, (packed&numericModScaleMask ^ numericModScaleSign) - numericModScaleSign, true
}

func parseNumericMod(args []int32) (Mod, error) {
	precision, scale := args[0], int32(0)
	if len(args) == 2 {
		scale = args[1]
	}
	switch {
	case len(args) > 2:
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "invalid NUMERIC type modifier")
	case precision < 1 || precision > numericModLimit:
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue,
			"NUMERIC precision %d must be between 1 and %d", precision, numericModLimit)
	case scale < -numericModLimit || scale > numericModLimit:
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue,
			"NUMERIC scale %d must be between %d and %d", scale, -numericModLimit, numericModLimit)
	}
	return Mod(precision<<16|scale&numericModScaleMask) + modOffset, nil
}

func applyNumericMod(v Value, mod Mod, _ bool) (Value, error) {
	precision, scale, ok := NumericMod(mod)
	d := v.Numeric()
	if !ok || d.IsNaN() {
		return v, nil
	}
	overflow := func(problem string) (Value, error) {
		return Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "numeric field overflow").
			WithDetail("A field with precision %d, scale %d %s.", precision, scale, problem)
	}
	if d.IsInf() {
		return overflow("cannot hold an infinite value")
	}
	rounded := d.Round(scale, decimal.HalfAway)
	switch whole := precision - scale; {
	case rounded.Sign() == 0 || rounded.Magnitude() <= whole:
	case whole == 0:
		return overflow("must round to an absolute value less than 1")
	default:
		return overflow(fmt.Sprintf("must round to an absolute value less than 10^%d", whole))
	}
	if scale == d.Scale() {
		return v, nil
	}
	return NewNumeric(rounded), nil
}
