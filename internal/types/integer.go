package types

import (
	"cmp"
	"encoding/binary"
	"math/big"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

// The integers. Their key form is big-endian, in the type's own width, with the
// sign bit inverted.
var (
	Int2 = register(integerType(Type{OID: 21, Name: "int2", SQLName: "smallint", Size: 2, Layout: LayoutInt16}), 1005)
	Int4 = register(integerType(Type{OID: 23, Name: "int4", SQLName: "integer", Size: 4, Layout: LayoutInt32}), 1007)
	Int8 = register(integerType(Type{OID: 20, Name: "int8", SQLName: "bigint", Size: 8, Layout: LayoutInt64}), 1016)
)

func integerType(t Type) *Type {
	size := int(t.Size)
	signBit := uint64(1) << (8*size - 1)
	t.Category = CategoryNumeric
	t.parse = func(text string, _ *Env) (Value, error) {
		i, err := parseInteger(text, t.SQLName, signBit, signBit-1)
		if err != nil {
			if plain, ok := plainNumber(text); ok {
				i, err = parseInteger(plain, t.SQLName, signBit, signBit-1)
			}
		}
		return NewInt(i), err
	}
	t.appendText = func(dst []byte, v Value, _ *Env) []byte { return strconv.AppendInt(dst, v.Int(), 10) }
	t.decodeBinary = func(src []byte) (Value, error) {
		word, err := decodeBigEndian(src, size)
		return NewInt(int64((word ^ signBit) - signBit)), err
	}
	t.appendBinary = func(dst []byte, v Value) []byte { return appendBigEndian(dst, v.word, size) }
	t.compare = compareIntWords
	t.appendKey = func(dst []byte, v Value) []byte { return appendBigEndian(dst, v.word^signBit, size) }
	return &t
}

func compareIntWords(a, b Value) int { return cmp.Compare(a.Int(), b.Int()) }

// parseInteger reads a decimal integer between -below and above.
func parseInteger(text, typeName string, below, above uint64) (int64, error) {
	s := skipBlanks(text)
	negative := s != "" && s[0] == '-'
	if negative || s != "" && s[0] == '+' {
		s = s[1:]
	}
	var magnitude uint64
	n := 0
	for ; n < len(s) && s[n]-'0' <= 9; n++ {
		magnitude = min(magnitude, 1<<60)*10 + uint64(s[n]-'0') // saturates beyond int64
	}
	switch {
	case negative && magnitude > below, !negative && magnitude > above:
		return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type %s`, text, typeName)
	case n == 0 || skipBlanks(s[n:]) != "":
		return 0, errInputSyntax(typeName, text)
	case negative:
		return -int64(magnitude), nil
	}
	return int64(magnitude), nil
}

// plainNumber rewrites the forms that PostgreSQL has read since version 16, such
// as 1_000, 0x1f, 0o17 and 0b11, in plain decimal digits.
func plainNumber(text string) (string, bool) {
	text = trimBlanks(text)
	unsigned := strings.TrimLeft(text, "+-")
	if len(unsigned) > 1 && unsigned[0] == '0' && strings.IndexByte("xXoObB", unsigned[1]) >= 0 {
		const longest = 4 * decimal.MaxMagnitude // more digits than any numeric has, in any base
		if len(text) > longest {
			return "", false
		}
		i, ok := new(big.Int).SetString(text, 0)
		return i.String(), ok
	}
	isDigit := func(i int) bool { return i >= 0 && i < len(text) && text[i]-'0' <= 9 }
	for i := range len(text) {
		if text[i] == '_' && (!isDigit(i-1) || !isDigit(i+1)) {
			return "", false
		}
	}
	return strings.ReplaceAll(text, "_", ""), strings.Contains(text, "_")
}

// appendBigEndian appends the low size bytes of word.
func appendBigEndian(dst []byte, word uint64, size int) []byte {
	var buf [8]byte
	binary.BigEndian.PutUint64(buf[:], word)
	return append(dst, buf[8-size:]...)
}

// decodeBigEndian reads an unsigned word that is all of src.
func decodeBigEndian(src []byte, size int) (uint64, error) {
	if err := wantBinaryLen(src, size); err != nil {
		return 0, err
	}
	var buf [8]byte
	copy(buf[8-size:], src)
	return binary.BigEndian.Uint64(buf[:]), nil
}
