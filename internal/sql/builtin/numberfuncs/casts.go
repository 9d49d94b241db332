package numberfuncs

import (
	"encoding/binary"
	"math"
	"strconv"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// The digits that a float keeps in a cast to numeric: C's FLT_DIG and DBL_DIG.
const (
	float4Digits = 6
	float8Digits = 15
)

// registerCasts adds the casts among numbers, which are implicit from left to
// right in smallint, integer, bigint, numeric, real, double precision.
func registerCasts(r *funcs.Registry) {
	add := func(context funcs.CastContext, from, to *types.Type, body typed.Scalar) {
		r.AddCast(context, typed.Means(funcs.Convert, typed.Monotone(typed.Direct("", to, body, from))))
	}
	for i, t := range integers {
		for _, wider := range integers[i+1:] {
			add(funcs.Implicit, t.Type, wider.Type, unchanged)
			add(funcs.Assignment, wider.Type, t.Type, t.fromInteger)
		}
		add(funcs.Implicit, t.Type, types.Numeric, integerToNumeric)
		add(funcs.Implicit, t.Type, types.Float4, integerToFloat4)
		add(funcs.Implicit, t.Type, types.Float8, integerToFloat8)
		add(funcs.Assignment, types.Numeric, t.Type, t.fromNumeric)
		add(funcs.Assignment, types.Float4, t.Type, t.fromFloat)
		add(funcs.Assignment, types.Float8, t.Type, t.fromFloat)
	}
	add(funcs.Implicit, types.Numeric, types.Float4, numericToFloat(types.Float4))
	add(funcs.Implicit, types.Numeric, types.Float8, numericToFloat(types.Float8))
	add(funcs.Assignment, types.Float4, types.Numeric, floatToNumeric(float4Digits))
	add(funcs.Assignment, types.Float8, types.Numeric, floatToNumeric(float8Digits))
	add(funcs.Implicit, types.Float4, types.Float8, unchanged)
	r.AddCast(funcs.Assignment, typed.Monotone(typed.Func1("", typed.Float8, float4, checked.Narrow)))

	registerBoolCasts(r)
	registerCharCasts(r)
	registerByteaCasts(r)
	registerOidCasts(r)
}

func unchanged(_ *funcs.Call, args []types.Value) (types.Value, error) { return args[0], nil }

func (t *intType) fromInteger(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return t.fit(args[0].Int(), false)
}

func (t *intType) fromFloat(_ *funcs.Call, args []types.Value) (types.Value, error) {
	f := math.RoundToEven(args[0].Float())
	return t.fit(int64(f), math.IsNaN(f) || f < -1<<63 || f >= 1<<63)
}

func (t *intType) fromNumeric(_ *funcs.Call, args []types.Value) (types.Value, error) {
	switch d := args[0].Numeric(); {
	case d.IsNaN():
		return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert NaN to %s", t.Type)
	case d.IsInf():
		return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert infinity to %s", t.Type)
	default:
		i, ok := d.Scaled(0)
		return t.fit(i, !ok)
	}
}

func integerToNumeric(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewNumeric(decimal.FromInt(args[0].Int())), nil
}

func integerToFloat4(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewFloat(float64(float32(args[0].Int()))), nil
}

func integerToFloat8(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewFloat(float64(args[0].Int())), nil
}

func numericToFloat(to *types.Type) typed.Scalar {
	return func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		f, err := checked.NumericToFloat(args[0].Numeric(), to)
		return types.NewFloat(f), err
	}
}

func floatToNumeric(digits int) typed.Scalar {
	return func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewNumeric(decimal.FromFloat(args[0].Float(), digits)), nil
	}
}

func registerBoolCasts(r *funcs.Registry) {
	r.AddCast(funcs.Explicit, typed.Total1("", typed.Int4, typed.Bool, func(i int) bool { return i != 0 }))
	r.AddCast(funcs.Explicit, typed.Direct("", types.Int4, unchanged, types.Bool))
	for _, t := range []*types.Type{types.Text, types.Varchar, types.Bpchar} {
		r.AddCast(funcs.Assignment, typed.Total1("", typed.Bool, typed.String[string](t), strconv.FormatBool))
	}
}

func registerCharCasts(r *funcs.Registry) {
	r.AddCast(funcs.Explicit, typed.Direct("", types.Int4, unchanged, types.Char))
	r.AddCast(funcs.Explicit, typed.Direct("", types.Char, newIntType(types.Char, math.MaxInt8).fromInteger, types.Int4))
}

// registerByteaCasts converts integers to and from big-endian two's complement.
func registerByteaCasts(r *funcs.Registry) {
	for _, t := range integers {
		size := int(t.Type.Size)
		r.AddCast(funcs.Explicit, typed.Total1("", t.Kind, typed.Bytea, func(i int64) string {
			return string(binary.BigEndian.AppendUint64(nil, uint64(i))[8-size:])
		}))
		r.AddCast(funcs.Explicit, typed.Direct("", t.Type, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
			var i int64
			for _, b := range args[0].Bytes() {
				i = i<<8 | int64(b)
			}
			unused := 64 - 8*size
			return t.fit(i<<unused>>unused, len(args[0].Bytes()) > size)
		}, types.Bytea))
	}
}

// registerOidCasts lets 32-bit integers wrap around, and checks those of 64.
func registerOidCasts(r *funcs.Registry) {
	for _, t := range []*types.Type{types.Oid, types.Regproc, types.Regclass, types.Regtype, types.Regnamespace} {
		oid := typed.Integer[int64](t)
		unsigned := func(i int64) int64 { return int64(uint32(i)) }
		r.AddCast(funcs.Implicit, typed.Total1("", smallint.Kind, oid, unsigned))
		r.AddCast(funcs.Implicit, typed.Total1("", integer.Kind, oid, unsigned))
		r.AddCast(funcs.Implicit, typed.Func1("", bigint.Kind, oid, func(i int64) (int64, error) {
			if i != unsigned(i) {
				return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, "OID out of range")
			}
			return i, nil
		}))
		r.AddCast(funcs.Assignment, typed.Total1("", oid, integer.Kind, func(i int64) int64 { return int64(int32(i)) }))
		r.AddCast(funcs.Assignment, typed.Direct("", types.Int8, unchanged, t))
		if t != types.Oid {
			r.AddCast(funcs.Implicit, typed.Direct("", t, nil, types.Oid))
			r.AddCast(funcs.Implicit, typed.Direct("", types.Oid, nil, t))
		}
	}
}
