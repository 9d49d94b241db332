package bitfuncs

import (
	"context"
	"math"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// maxLength is the length of the longest bit string.
const maxLength = math.MaxInt32 - 7

var errNegativeLength = sqlerr.New(sqlerr.SubstringError, "negative substring length not allowed")

func concatenate(parts ...types.BitView) (types.BitView, error) {
	length := 0
	for _, part := range parts {
		length += part.Len()
	}
	if length > maxLength {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "bit string length exceeds the maximum allowed (%d)", maxLength)
	}
	result, at := types.MakeBits(length), 0
	for _, part := range parts {
		for i, b := range part.Bytes() { // what spills past the last byte is padding, and so zero
			result[at/8+i] |= b >> (at % 8)
			result[at/8+i+1] |= b << (8 - at%8)
		}
		at += part.Len()
	}
	return result, nil
}

// slice returns those of the bits from one offset to another that x has.
func slice(x types.BitView, from, to int) types.BitView {
	from = max(from, 0)
	result := types.MakeBits(max(0, min(to, x.Len())-from))
	for i := range result.Len() {
		result.Set(i, x.At(from+i))
	}
	return result
}

func substring(x types.BitView, start, count int) (types.BitView, error) {
	if count < 0 {
		return nil, errNegativeLength
	}
	return slice(x, start-1, start-1+count), nil
}

func overlay(_ *funcs.Call, args []types.Value) (types.Value, error) {
	x, replacement, start := args[0].Bits(), args[1].Bits(), int(args[2].Int())
	end := start + replacement.Len()
	if len(args) > 3 {
		end = start + int(args[3].Int())
	}
	switch {
	case start < 1:
		return types.Null, errNegativeLength
	case end > math.MaxInt32:
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "integer out of range")
	}
	result, err := concatenate(slice(x, 0, start-1), replacement, slice(x, end-1, x.Len()))
	return newValue(result), err
}

func position(c *funcs.Call, args []types.Value) (types.Value, error) {
	x, sought := args[0].Bits(), args[1].Bits()
	for start := 0; start < x.Len() && start+sought.Len() <= x.Len() && c.Context.Err() == nil; start++ {
		matched := 0
		for matched < sought.Len() && x.At(start+matched) == sought.At(matched) {
			matched++
		}
		if matched == sought.Len() {
			return types.NewInt(int64(start + 1)), nil
		}
	}
	return types.NewInt(0), context.Cause(c.Context)
}

func getBit(x types.BitView, i int) (int, error) {
	if i < 0 || i >= x.Len() {
		return 0, sqlerr.New(sqlerr.ArraySubscriptError, "bit index %d out of valid range (0..%d)", i, x.Len()-1)
	}
	return int(x.At(i)), nil
}

func setBit(x types.BitView, i, value int) (types.BitView, error) {
	if _, err := getBit(x, i); err != nil {
		return nil, err
	}
	if value != 0 && value != 1 {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "new bit must be 0 or 1")
	}
	x = slices.Clone(x)
	x.Set(i, byte(value))
	return x, nil
}
