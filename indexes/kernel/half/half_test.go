package half

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"
)

// One element at a time takes the portable form.
func TestHalvesConvertAlikeInBlocksAndAlone(t *testing.T) {
	const infinity = 0x7c00
	var halves []byte
	for h := range uint16(infinity) {
		halves = binary.LittleEndian.AppendUint16(halves, h|h%2<<15)
	}
	floats := make([]byte, 2*len(halves))
	Widen(floats, halves)
	var between []byte // each half, and the floats at and around the tie with the next
	for i := range infinity - 1 {
		alone := make([]byte, 4)
		if Widen(alone, halves[2*i:][:2]); !bytes.Equal(alone, floats[4*i:][:4]) {
			t.Fatalf("half %#x becomes %x alone, and %x in a block", i, alone, floats[4*i:][:4])
		}
		tie := math.Float32bits((float32At(floats, i) - float32At(floats, i+1)) / 2)
		for _, f := range []uint32{binary.LittleEndian.Uint32(alone), tie - 1, tie, tie + 1} {
			between = binary.LittleEndian.AppendUint32(between, f)
		}
	}
	rounded := make([]byte, len(between)/2)
	Narrow(rounded, between)
	for i := range len(between) / 4 {
		alone := make([]byte, 2)
		Narrow(alone, between[4*i:][:4])
		if !bytes.Equal(alone, rounded[2*i:][:2]) || i%4 == 0 && !bytes.Equal(alone, halves[i/2:][:2]) {
			t.Fatalf("%g becomes %x alone, and %x in a block", float32At(between, i), alone, rounded[2*i:][:2])
		}
	}
}
