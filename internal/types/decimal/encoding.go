package decimal

import (
	"bytes"
	"encoding/binary"
	"slices"

	"pgmosaic/internal/sqlerr"
)

// kind numbers the stored and key forms, in the order of the values.
type kind = byte

const (
	kindNegativeInfinity kind = iota
	kindNegative
	kindZero
	kindPositive
	kindPositiveInfinity
	kindNaN
)

func (d Decimal) kind() kind {
	switch {
	case d.IsNaN():
		return kindNaN
	case d.IsInf():
		return kind(int(kindZero) + 2*d.Sign())
	}
	return kind(int(kindZero) + d.Sign())
}

// Encode returns the stored form:
//
//	uint8    the kind: 0 -Infinity, 1 negative, 2 zero, 3 positive, 4 Infinity, 5 NaN
//	uvarint  the scale
//	bytes    the coefficient's magnitude, little-endian, with no high zero byte
func (d Decimal) Encode() []byte {
	abs := d.Abs().coefficient
	size := (abs.BitLen() + 7) / 8
	b := binary.AppendUvarint(append(make([]byte, 0, 3+max(size, 8)), d.kind()), uint64(d.scale))
	if abs.IsUint64() {
		return binary.LittleEndian.AppendUint64(b, abs.Uint64())[:len(b)+size]
	}
	magnitude := abs.Bytes()
	slices.Reverse(magnitude)
	return append(b, magnitude...)
}

// Decode reads the stored form.
func Decode(b []byte) Decimal {
	switch b[0] {
	case kindNaN:
		return NaN()
	case kindNegativeInfinity, kindPositiveInfinity:
		return Inf(int(b[0]) - int(kindZero))
	}
	scale, n := binary.Uvarint(b[1:])
	d := Decimal{scale: int(scale)}
	if magnitude := b[1+n:]; len(magnitude) <= 8 {
		var word [8]byte
		copy(word[:], magnitude)
		d.coefficient.SetUint64(binary.LittleEndian.Uint64(word[:]))
	} else {
		magnitude = bytes.Clone(magnitude)
		slices.Reverse(magnitude)
		d.coefficient.SetBytes(magnitude)
	}
	if b[0] == kindNegative {
		return d.Neg()
	}
	return d
}

// AppendKey appends bytes that sort as Cmp does. They are the kind and then,
// for a finite value other than zero, these, all inverted if it is negative:
//
//	uint32  2^31 plus the Magnitude, big-endian
//	bytes   the digits in ASCII, without trailing zeros
//	uint8   zero
func (d Decimal) AppendKey(dst []byte) []byte {
	dst = append(dst, d.kind())
	if !d.IsFinite() || d.Sign() == 0 {
		return dst
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint32(dst, uint32(d.Magnitude())^1<<31)
	dst = append(bytes.TrimRight(d.appendDigits(dst), "0"), 0)
	if d.Sign() < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

// The wire form is big-endian 16-bit words: the number of groups, the power of
// 10000 of the first, a sign word, the scale, and the groups of four digits.
const (
	wireHeader  = 8
	groupDigits = 4

	wirePositive         = 0x0000
	wireNegative         = 0x4000
	wireNaN              = 0xc000
	wirePositiveInfinity = 0xd000
	wireNegativeInfinity = 0xf000

	// wireInfinityScale is what PostgreSQL sends as the scale of an infinity.
	wireInfinityScale = 32
)

var wireSigns = [...]uint16{
	kindNegativeInfinity: wireNegativeInfinity, kindNegative: wireNegative, kindZero: wirePositive,
	kindPositive: wirePositive, kindPositiveInfinity: wirePositiveInfinity, kindNaN: wireNaN,
}

// weight is the power of 10000 of the leading group. It is 0 for zero.
func (d Decimal) weight() int {
	if d.Sign() == 0 {
		return 0
	}
	return (d.Magnitude() - 1) >> 2
}

// AppendWire appends PostgreSQL's binary form.
func (d Decimal) AppendWire(dst []byte) []byte {
	var groups []uint16
	weight, scale := 0, d.scale
	if d.IsInf() {
		scale = wireInfinityScale
	} else if d.IsFinite() && d.Sign() != 0 {
		weight = d.weight()
		digits := bytes.TrimRight(d.appendDigits(nil), "0")
		lead := (weight+1)*groupDigits - d.Magnitude() // zeros that fill the first group
		groups = make([]uint16, (lead+len(digits)+groupDigits-1)/groupDigits)
		for i, c := range digits {
			groups[(lead+i)/groupDigits] += uint16(c-'0') * [...]uint16{1000, 100, 10, 1}[(lead+i)%groupDigits]
		}
	}
	for _, word := range [...]uint16{uint16(len(groups)), uint16(weight), wireSigns[d.kind()], uint16(scale)} {
		dst = binary.BigEndian.AppendUint16(dst, word)
	}
	for _, group := range groups {
		dst = binary.BigEndian.AppendUint16(dst, group)
	}
	return dst
}

// WireLen is the length of the binary form that src starts with.
func WireLen(src []byte) int {
	if len(src) < wireHeader {
		return wireHeader
	}
	return wireHeader + 2*int(binary.BigEndian.Uint16(src))
}

// DecodeWire reads a binary form of the right length.
func DecodeWire(src []byte) (Decimal, error) {
	word := func(i int) uint16 { return binary.BigEndian.Uint16(src[2*i:]) }
	invalid := func(part string) (Decimal, error) {
		return Decimal{}, sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid %s in external "numeric" value`, part)
	}
	count, weight, sign, scale := int(word(0)), int(int16(word(1))), word(2), int(word(3))
	switch {
	case !slices.Contains(wireSigns[:], sign):
		return invalid("sign")
	case scale > MaxScale:
		return invalid("scale")
	case sign == wireNaN:
		return NaN(), nil
	case sign == wirePositiveInfinity:
		return Inf(1), nil
	case sign == wireNegativeInfinity:
		return Inf(-1), nil
	}
	digits := make([]byte, 0, groupDigits*count)
	for i := range count {
		g := word(wireHeader/2 + i)
		if g > 9999 {
			return invalid("digit")
		}
		digits = append(digits, '0'+byte(g/1000), '0'+byte(g/100%10), '0'+byte(g/10%10), '0'+byte(g%10))
	}
	whole := (weight + 1) * groupDigits
	digits = digits[:max(min(len(digits), whole+scale), 0)] // digits beyond the scale are dropped
	d, err := fromDigits(string(digits), "", max(whole-len(digits), -scale))
	if sign == wireNegative {
		d = d.Neg()
	}
	return d.Round(scale, TowardZero), err
}
