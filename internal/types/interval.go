package types

import (
	"encoding/binary"
	"fmt"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/datetime"
)

const intervalSize = 16

// Interval is stored as int64 microseconds, int32 days and int32 months, or if it
// is infinite as one signed byte: format 1 allows finite intervals in all 16. Its
// key is its length, with a month as 30 days: whole days as a key of int8, then
// the remaining microseconds as a big-endian uint64.
var Interval = register(&Type{
	OID: 1186, Name: "interval", Size: intervalSize, Category: CategoryTimespan, Preferred: true,
	parse:      func(text string, _ *Env) (Value, error) { return ParseInterval(text, NoMod) },
	appendText: func(dst []byte, v Value, _ *Env) []byte { return v.Interval().Append(dst) },
	decodeBinary: func(src []byte) (Value, error) {
		if err := wantBinaryLen(src, intervalSize); err != nil {
			return Null, err
		}
		return NewInterval(NewBytes(appendSwappedInterval(nil, src)).Interval().Decoded()), nil
	},
	appendBinary: func(dst []byte, v Value) []byte {
		if iv := v.Interval(); !iv.IsFinite() {
			v = NewInterval(iv.Encoded())
		}
		return appendSwappedInterval(dst, v.Bytes())
	},
	compare: func(a, b Value) int { return a.Interval().Compare(b.Interval()) },
	appendKey: func(dst []byte, v Value) []byte {
		days, micros := v.Interval().Span()
		return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, uint64(days)^1<<63), uint64(micros))
	},
	modifier: &modifier{parse: parseIntervalMod, format: formatIntervalMod, apply: applyIntervalMod},
}, 1187)

func appendSwappedInterval(dst, src []byte) []byte {
	return appendSwapped32(appendSwapped64(dst, src[:8]), src[8:])
}

// NewInterval makes an interval.
func NewInterval(iv datetime.Interval) Value {
	if !iv.IsFinite() {
		return NewBytes([]byte{byte(iv.Infinite)})
	}
	b := binary.LittleEndian.AppendUint64(make([]byte, 0, intervalSize), uint64(iv.Micros))
	b = binary.LittleEndian.AppendUint32(b, uint32(iv.Days))
	return NewBytes(binary.LittleEndian.AppendUint32(b, uint32(iv.Months)))
}

// Interval returns what NewInterval was given.
func (v Value) Interval() datetime.Interval {
	b := v.Bytes()
	if len(b) == 1 {
		return datetime.Interval{Infinite: int8(b[0])}
	}
	return datetime.Interval{
		Micros: int64(binary.LittleEndian.Uint64(b)),
		Days:   int32(binary.LittleEndian.Uint32(b[8:])),
		Months: int32(binary.LittleEndian.Uint32(b[12:])),
	}
}

// ParseInterval reads an interval and applies a modifier. Unlike that of any
// other type, the modifier bears on the reading: INTERVAL '2' DAY is two days.
func ParseInterval(text string, mod Mod) (Value, error) {
	fields, _ := splitIntervalMod(mod)
	iv, err := datetime.ParseInterval(text, fields)
	if err != nil {
		return Null, err
	}
	return applyIntervalMod(NewInterval(iv), mod, true)
}

// An interval's modifier is its fields<<16 | its precision.
const anyPrecision = 0xffff

func splitIntervalMod(mod Mod) (fields datetime.Fields, precision int) {
	return datetime.Fields(mod>>16) & datetime.AllFields, int(mod & anyPrecision)
}

func parseIntervalMod(args []int32) (mod Mod, err error) {
	fields := datetime.Fields(args[0])
	if _, ok := fields.Qualifier(); !ok || len(args) > 2 {
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "invalid INTERVAL type modifier")
	}
	switch {
	case len(args) == 2:
		mod, err = parsePrecision("interval", args[1])
	case fields == datetime.AllFields:
		mod = NoMod
	default:
		mod = anyPrecision
	}
	return Mod(fields)<<16 | mod, err
}

func formatIntervalMod(mod Mod) string {
	fields, precision := splitIntervalMod(mod)
	qualifier, _ := fields.Qualifier()
	if precision == anyPrecision {
		return "interval" + qualifier
	}
	return fmt.Sprintf("interval%s(%d)", qualifier, precision)
}

func applyIntervalMod(v Value, mod Mod, _ bool) (Value, error) {
	fields, precision := splitIntervalMod(mod)
	iv := v.Interval()
	if last := fields.Last(); last != datetime.Seconds {
		return NewInterval(iv.Truncate(last)), nil
	}
	if precision >= maxPrecision {
		return v, nil
	}
	var fits bool
	if iv.Micros, fits = datetime.Round(iv.Micros, precision); !fits {
		return Null, datetime.ErrIntervalRange
	}
	return NewInterval(iv), nil
}
