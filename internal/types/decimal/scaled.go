package decimal

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// EncodeScaled returns the stored form of n / 10^scale, shown with that scale.
func EncodeScaled(n int64, scale int) []byte {
	k, magnitude := kindZero, uint64(n)
	if n < 0 {
		k, magnitude = kindNegative, -magnitude
	} else if n > 0 {
		k = kindPositive
	}
	b := binary.AppendUvarint(append(make([]byte, 0, 12), k), uint64(scale))
	return binary.LittleEndian.AppendUint64(b, magnitude)[:len(b)+(bits.Len64(magnitude)+7)/8]
}

// DecodeScaled undoes EncodeScaled. It fails for a value that is not finite, or
// whose digits are beyond an int64 of either sign.
func DecodeScaled(b []byte) (n int64, scale int, ok bool) {
	if b[0] < kindNegative || b[0] > kindPositive {
		return 0, 0, false
	}
	stored, size := binary.Uvarint(b[1:])
	var word [8]byte
	digits := b[1+size:]
	copy(word[:], digits)
	magnitude := binary.LittleEndian.Uint64(word[:])
	if n = int64(magnitude); b[0] == kindNegative {
		n = -n
	}
	return n, int(stored), len(digits) <= len(word) && magnitude <= math.MaxInt64 && stored <= math.MaxUint16
}
