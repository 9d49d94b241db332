package hashfuncs

import (
	"encoding/binary"
	"math/bits"
)

// hashBytes is Bob Jenkins's lookup3, with PostgreSQL's initial state and last block. With
// a seed of zero, its low half is the 32-bit hash.
func hashBytes(key []byte, seed uint64) uint64 {
	const blockSize = 12
	initial := 0x9e3779b9 + 3923095 + uint32(len(key))
	s := state{initial, initial, initial}
	if seed != 0 {
		s[0], s[1] = s[0]+uint32(seed>>32), s[1]+uint32(seed)
		s.mix()
	}
	for ; len(key) >= blockSize; key = key[blockSize:] {
		s.absorb(key, 0)
		s.mix()
	}
	var last [blockSize]byte
	copy(last[:], key)
	s.absorb(last[:], 8)
	s.finish()
	return uint64(s[1])<<32 | uint64(s[2])
}

type state [3]uint32

func (s *state) absorb(block []byte, lastShift int) {
	s[0] += binary.LittleEndian.Uint32(block)
	s[1] += binary.LittleEndian.Uint32(block[4:])
	s[2] += binary.LittleEndian.Uint32(block[8:]) << lastShift
}

func (s *state) mix() {
	for i, rotation := range [...]int{4, 6, 8, 16, 19, 4} {
		x, y, z := i%3, (i+1)%3, (i+2)%3
		s[x] = (s[x] - s[z]) ^ bits.RotateLeft32(s[z], rotation)
		s[z] += s[y]
	}
}

func (s *state) finish() {
	for i, rotation := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		x, y := (i+2)%3, (i+1)%3
		s[x] = (s[x] ^ s[y]) - bits.RotateLeft32(s[y], rotation)
	}
}
