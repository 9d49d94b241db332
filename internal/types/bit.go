package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// MaxBits is the longest length that a type's modifier may give a bit string.
const MaxBits = 8 * 10 << 20

// Bit and Varbit are bit strings, of a fixed and of a limited length. Their stored form is the
// bits, the first highest, padded with zeros to whole bytes; and then a byte that counts the padding.
var (
	Bit = register(bitType(1560, "bit", "bit", func(x BitView, length int) error {
		if x.Len() == length {
			return nil
		}
		return sqlerr.New(sqlerr.StringDataLengthMismatch, "bit string length %d does not match type bit(%d)", x.Len(), length)
	}), 1561)
	Varbit = register(bitType(1562, "varbit", "bit varying", func(x BitView, length int) error {
		if x.Len() <= length {
			return nil
		}
		return sqlerr.New(sqlerr.StringDataRightTruncation, "bit string too long for type bit varying(%d)", length)
	}), 1563)
)

func bitType(oid OID, name, sqlName string, checkLength func(BitView, int) error) *Type {
	return &Type{
		OID: oid, Name: name, SQLName: sqlName, Size: -1, Category: CategoryBitString, Preferred: name == "varbit",
		parse: parseBits,
		appendText: func(dst []byte, v Value, _ *Env) []byte {
			for x, i := v.Bits(), 0; i < x.Len(); i++ {
				dst = append(dst, '0'+x.At(i))
			}
			return dst
		},
		decodeBinary: decodeBits,
		appendBinary: func(dst []byte, v Value) []byte {
			return append(binary.BigEndian.AppendUint32(dst, uint32(v.Bits().Len())), v.Bits().Bytes()...)
		},
		compare: func(a, b Value) int {
			return cmp.Or(bytes.Compare(a.Bits().Bytes(), b.Bits().Bytes()), cmp.Compare(a.Bits().Len(), b.Bits().Len()))
		},
		appendKey: func(dst []byte, v Value) []byte {
			return append(Bytea.AppendKey(dst, NewBytes(v.Bits().Bytes())), ^v.Bits().padding())
		},
		modifier: &modifier{
			parse: func(args []int32) (Mod, error) {
				switch {
				case len(args) != 1:
					return NoMod, errModifierCount
				case args[0] < 1:
					return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "length for type %s must be at least 1", name)
				case args[0] > MaxBits:
					return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "length for type %s cannot exceed %d", name, MaxBits)
				}
				return Mod(args[0]), nil
			},
			format: func(mod Mod) string { return fmt.Sprintf("%s(%d)", sqlName, mod) },
			apply: func(v Value, mod Mod, explicit bool) (Value, error) {
				if err := checkLength(v.Bits(), int(mod)); err == nil || !explicit {
					return v, err
				}
				return NewBytes(PackBits(v.Bits().Bytes(), int(mod))), nil
			},
		},
	}
}

// BitView reads a bit string in place.
type BitView []byte

// Bits views v as a bit string.
func (v Value) Bits() BitView { return v.Bytes() }

// MakeBits returns so many zeros, which Set may change.
func MakeBits(length int) BitView {
	x := make(BitView, (length+7)/8+1)
	x[len(x)-1] = byte(-length & 7)
	return x
}

// PackBits returns the first bits of packed, with zeros after them if it has too few.
func PackBits(packed []byte, length int) BitView {
	x := MakeBits(length)
	if copy(x.Bytes(), packed); length > 0 {
		x[len(x)-2] &= 0xff << x.padding()
	}
	return x
}

func (x BitView) padding() byte { return x[len(x)-1] }

// Len is the number of bits.
func (x BitView) Len() int { return 8*(len(x)-1) - int(x.padding()) }

// Bytes returns the bits and their padding.
func (x BitView) Bytes() []byte { return x[:len(x)-1] }

// At returns the i-th bit, counting from zero.
func (x BitView) At(i int) byte { return x[i>>3] >> (^i & 7) & 1 }

// Set makes the i-th bit 0 or 1.
func (x BitView) Set(i int, bit byte) { x[i>>3] ^= (x.At(i) ^ bit) << (^i & 7) }

// parseBits reads binary digits, which may follow a B, or hexadecimal ones after an X.
func parseBits(text string, _ *Env) (Value, error) {
	width, kind := 1, "binary"
	if text != "" && strings.ContainsAny(text[:1], "bBxX") {
		if text[0] == 'x' || text[0] == 'X' {
			width, kind = 4, "hexadecimal"
		}
		text = text[1:]
	}
	if len(text) > math.MaxInt32/width-8 {
		return Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "bit string length exceeds the maximum allowed (%d)", math.MaxInt32-7)
	}
	x := MakeBits(width * len(text))
	for i, c := range text {
		digit := c - '0'
		if lower := c | 0x20; c > '9' && lower >= 'a' && lower <= 'f' {
			digit = lower - 'a' + 10
		} else if c < '0' || c > '9' {
			digit = 1 << width
		}
		if digit >= 1<<width {
			return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `"%c" is not a valid %s digit`, c, kind)
		}
		x[i*width/8] |= byte(digit) << (8 - width - i*width%8)
	}
	return NewBytes(x), nil
}

func decodeBits(src []byte) (Value, error) {
	if len(src) < 4 {
		return Null, errBinaryShort
	}
	length := int(int32(binary.BigEndian.Uint32(src)))
	if length < 0 {
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid length in external bit string")
	}
	if err := wantBinaryLen(src[4:], (length+7)/8); err != nil {
		return Null, err
	}
	return NewBytes(PackBits(src[4:], length)), nil
}
