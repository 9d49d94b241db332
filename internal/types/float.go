package types

import (
	"encoding/binary"
	"math"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/floattext"
)

// Float4 is real.
var Float4 = register(&Type{
	OID: 700, Name: "float4", SQLName: "real", Size: 4, Layout: LayoutFloat32, Category: CategoryNumeric,
	parse: func(text string, _ *Env) (Value, error) { return parseFloat(text, 32) },
	appendText: func(dst []byte, v Value, env *Env) []byte {
		return floattext.Append(dst, v.Float(), 32, env.ExtraFloatDigits)
	},
	decodeBinary: func(src []byte) (Value, error) {
		word, err := decodeBigEndian(src, 4)
		return NewFloat(float64(math.Float32frombits(uint32(word)))), err
	},
	appendBinary: func(dst []byte, v Value) []byte {
		return binary.BigEndian.AppendUint32(dst, math.Float32bits(float32(v.Float())))
	},
	compare:   compareFloatWords,
	appendKey: func(dst []byte, v Value) []byte { return appendFloat32Key(dst, float32(v.Float())) },
}, 1021)

// Float8 is double precision.
var Float8 = register(&Type{
	OID: 701, Name: "float8", SQLName: "double precision", Size: 8, Layout: LayoutFloat64,
	Category: CategoryNumeric, Preferred: true,
	parse:      func(text string, _ *Env) (Value, error) { return parseFloat(text, 64) },
	appendText: func(dst []byte, v Value, env *Env) []byte { return appendFloat8(dst, v.Float(), env) },
	decodeBinary: func(src []byte) (Value, error) {
		word, err := decodeBigEndian(src, 8)
		return NewFloat(math.Float64frombits(word)), err
	},
	appendBinary: func(dst []byte, v Value) []byte { return binary.BigEndian.AppendUint64(dst, v.word) },
	compare:      compareFloatWords,
	appendKey:    func(dst []byte, v Value) []byte { return appendFloat64Key(dst, v.Float()) },
}, 1022)

// CompareFloats orders floats as SQL does: NaN equals itself and is above
// everything else, and the two zeros are equal.
func CompareFloats(a, b float64) int {
	switch {
	case a < b:
		return -1
	case a > b:
		return 1
	case a == b, math.IsNaN(a) && math.IsNaN(b):
		return 0
	case math.IsNaN(a):
		return 1
	}
	return -1
}

func compareFloatWords(a, b Value) int { return CompareFloats(a.Float(), b.Float()) }

func floatTypeName(bits int) string {
	if bits == 32 {
		return "real"
	}
	return "double precision"
}

func errFloatInputRange(number string, bits int) error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, number, floatTypeName(bits))
}

func parseFloat(text string, bits int) (Value, error) {
	l := newLiteral(floatTypeName(bits), text)
	f := l.float(bits)
	return NewFloat(f), l.finish()
}

func appendFloat8(dst []byte, f float64, env *Env) []byte {
	return floattext.Append(dst, f, 64, env.ExtraFloatDigits)
}

// The key form of a float is its IEEE bits, big-endian, with the sign bit set
// if it is positive or zero and every bit inverted if it is negative. Every NaN
// is all ones.

func appendFloat64Key(dst []byte, f float64) []byte {
	bits := math.Float64bits(f)
	switch {
	case math.IsNaN(f):
		bits = math.MaxUint64
	case f < 0:
		bits = ^bits
	default:
		bits |= 1 << 63
	}
	return binary.BigEndian.AppendUint64(dst, bits)
}

func appendFloat32Key(dst []byte, f float32) []byte {
	bits := math.Float32bits(f)
	switch {
	case math.IsNaN(float64(f)):
		bits = math.MaxUint32
	case f < 0:
		bits = ^bits
	default:
		bits |= 1 << 31
	}
	return binary.BigEndian.AppendUint32(dst, bits)
}
