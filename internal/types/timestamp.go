package types

import (
	"fmt"
	"strings"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/datetime"
)

// The dates and times count days or microseconds from 2000-01-01, or from
// midnight, and the extreme integers are the infinities. They are stored and
// keyed as integers of their size.
var (
	Date = register(countingType(
		Type{OID: 1082, Name: "date", Size: 4, Layout: LayoutInt32},
		datetime.ParseDate,
		func(d datetime.Date, dst []byte, _ *Env) []byte { return d.Append(dst) },
	), 1182)

	Time = register(countingType(
		Type{OID: 1083, Name: "time", SQLName: "time without time zone", Size: 8, Layout: LayoutInt64},
		datetime.ParseTime,
		func(t datetime.Time, dst []byte, _ *Env) []byte { return t.Append(dst) },
	), 1183)

	Timestamp = register(countingType(
		Type{OID: 1114, Name: "timestamp", SQLName: "timestamp without time zone", Size: 8, Layout: LayoutInt64},
		datetime.ParseWall,
		func(t datetime.Timestamp, dst []byte, _ *Env) []byte { return t.Append(dst, nil) },
	), 1115)

	Timestamptz = register(countingType(
		Type{OID: 1184, Name: "timestamptz", SQLName: "timestamp with time zone", Size: 8, Layout: LayoutInt64, Preferred: true},
		datetime.ParseInstant,
		func(t datetime.Timestamp, dst []byte, env *Env) []byte { return t.Append(dst, env.Zone) },
	), 1185)
)

// maxPrecision is how many digits of a second a time holds.
const maxPrecision = 6

// FromTime makes a timestamptz, cut to microseconds.
func FromTime(t time.Time) Value { return NewInt(int64(datetime.FromTime(t))) }

// count is a number of days or microseconds that knows its range.
type count[T any] interface {
	~int32 | ~int64
	Checked() (T, error)
}

// countingType makes t an integer type with a text form and a range of its own.
func countingType[T count[T]](
	t Type, parse func(string, datetime.Context) (T, error), appendText func(T, []byte, *Env) []byte,
) *Type {
	t = *integerType(t)
	t.Category = CategoryDateTime
	t.parse = func(text string, env *Env) (Value, error) {
		n, err := parse(text, datetime.Context{Zone: env.Zone, Now: env.Now})
		return NewInt(int64(n)), err
	}
	t.appendText = func(dst []byte, v Value, env *Env) []byte { return appendText(T(v.Int()), dst, env) }
	decodeInteger := t.decodeBinary
	t.decodeBinary = func(src []byte) (Value, error) {
		v, err := decodeInteger(src)
		if err == nil {
			_, err = T(v.Int()).Checked()
		}
		return v, err
	}
	if noun, zone, countsMicros := strings.Cut(t.SQLName, " "); countsMicros {
		t.modifier = precisionModifier(noun, zone)
	}
	return &t
}

// precisionModifier is the 3 of timestamp(3) with time zone.
func precisionModifier(noun, zone string) *modifier {
	return &modifier{
		parse: func(args []int32) (Mod, error) {
			if len(args) != 1 {
				return NoMod, errModifierCount
			}
			return parsePrecision(noun, args[0])
		},
		format: func(mod Mod) string { return fmt.Sprintf("%s(%d) %s", noun, mod, zone) },
		apply: func(v Value, mod Mod, _ bool) (Value, error) {
			if !datetime.Timestamp(v.Int()).IsFinite() {
				return v, nil
			}
			rounded, _ := datetime.Round(v.Int(), int(mod)) // the range ends well before an overflow
			_, err := datetime.Timestamp(rounded).Checked()
			return NewInt(rounded), err
		},
	}
}

func parsePrecision(noun string, digits int32) (Mod, error) {
	if digits < 0 {
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "%s(%d) precision must not be negative", strings.ToUpper(noun), digits)
	}
	return Mod(min(digits, maxPrecision)), nil
}
