package bitfuncs

import (
	"math/bits"
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// connective combines two strings of one length, bit by bit.
type connective struct {
	name, symbol string
	combine      func(a, b byte) byte
}

var connectives = []connective{
	{"AND", "&", func(a, b byte) byte { return a & b }},
	{"OR", "|", func(a, b byte) byte { return a | b }},
	{"XOR", "#", func(a, b byte) byte { return a ^ b }},
}

func (c connective) apply(a, b types.BitView) (types.BitView, error) {
	if a.Len() != b.Len() {
		return nil, sqlerr.New(sqlerr.StringDataLengthMismatch, "cannot %s bit strings of different sizes", c.name)
	}
	result := slices.Clone(a)
	for i, other := range b.Bytes() {
		result[i] = c.combine(result[i], other)
	}
	return result, nil
}

// fold is the state of bit_and, bit_or and bit_xor.
type fold struct {
	connective
	bits types.BitView
}

func (f *fold) Add(args []types.Value) (err error) {
	if f.bits == nil {
		f.bits = slices.Clone(args[0].Bits())
	} else {
		f.bits, err = f.apply(f.bits, args[0].Bits())
	}
	return err
}

func (f *fold) Result() (types.Value, error) {
	if f.bits == nil {
		return types.Null, nil
	}
	return newValue(f.bits), nil
}

func not(x types.BitView) types.BitView {
	inverted := slices.Clone(x.Bytes())
	for i := range inverted {
		inverted[i] ^= 0xff
	}
	return types.PackBits(inverted, x.Len())
}

func shiftLeft(x types.BitView, n int) types.BitView {
	result := types.MakeBits(x.Len())
	for i := max(0, -n); i < min(x.Len(), x.Len()-n); i++ {
		result.Set(i, x.At(i+n))
	}
	return result
}

func countOnes(x types.BitView) (ones int64) {
	for _, b := range x.Bytes() {
		ones += int64(bits.OnesCount8(b))
	}
	return ones
}

// fromInteger returns the lowest bits of n, which is extended by its sign.
func fromInteger(n int64, length int) (types.BitView, error) {
	if length < 1 || length > maxLength {
		length = 1
	}
	if length > types.MaxBits {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "length for type bit cannot exceed %d", types.MaxBits)
	}
	x := types.MakeBits(length)
	for i := range length {
		x.Set(i, byte(n>>(length-1-i)&1))
	}
	return x, nil
}

func toInteger(x types.BitView, t *types.Type) (n int64, err error) {
	if x.Len() > 8*int(t.Size) {
		return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", t)
	}
	for i := range x.Len() {
		n = n<<1 | int64(x.At(i))
	}
	if t == types.Int4 {
		n = int64(int32(n))
	}
	return n, nil
}
