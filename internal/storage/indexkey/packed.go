package indexkey

import (
	"encoding/binary"

	"pgmosaic/internal/types"
)

// A key of a packed index is nullTag, or else valueTag, a big-endian uint16 length, and
// the stored form of the value.
const packedHeaderSize = 3

func appendPacked(dst []byte, v types.Value) []byte {
	if v.IsNull() {
		return append(dst, nullTag)
	}
	return append(binary.BigEndian.AppendUint16(append(dst, valueTag), uint16(len(v.Bytes()))), v.Bytes()...)
}

// PackedValue returns the value in a key of a packed index. It borrows the key's bytes.
func PackedValue(key []byte) types.Value {
	if len(key) < packedHeaderSize {
		return types.Null
	}
	return types.NewBytes(key[packedHeaderSize:])
}
