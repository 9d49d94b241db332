package vectorfuncs

import (
	"encoding/binary"
	"math/bits"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// measureBits defines a function of two bit strings of one length, given their bytes.
func measureBits(name string, f func(a, b []byte) float64) funcs.Func {
	return typed.Direct(name, types.Float8, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		a, b := args[0].Bits(), args[1].Bits()
		if a.Len() != b.Len() {
			return types.Null, sqlerr.New(sqlerr.DataException, "different bit lengths %d and %d", a.Len(), b.Len())
		}
		return types.NewFloat(f(a.Bytes(), b.Bytes())), nil
	}, types.Bit, types.Bit)
}

func hamming(a, b []byte) float64 {
	differing := 0
	for ; len(a) >= 8 && len(b) >= 8; a, b = a[8:], b[8:] {
		differing += bits.OnesCount64(binary.LittleEndian.Uint64(a) ^ binary.LittleEndian.Uint64(b))
	}
	for i := range a {
		differing += bits.OnesCount8(a[i] ^ b[i])
	}
	return float64(differing)
}

// jaccard is 1 if no bit is set in both, even if none is set at all.
func jaccard(a, b []byte) float64 {
	both, either := 0, 0
	for ; len(a) >= 8 && len(b) >= 8; a, b = a[8:], b[8:] {
		x, y := binary.LittleEndian.Uint64(a), binary.LittleEndian.Uint64(b)
		both, either = both+bits.OnesCount64(x&y), either+bits.OnesCount64(x|y)
	}
	for i := range a {
		both, either = both+bits.OnesCount8(a[i]&b[i]), either+bits.OnesCount8(a[i]|b[i])
	}
	return 1 - float64(both)/float64(max(either, 1))
}
