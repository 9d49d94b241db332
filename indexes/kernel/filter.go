package kernel

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"
)

// KeepRange removes from mask the rows whose code is not between lo and hi, inclusive.
// codes has an unsigned integer of width bytes, 1, 2, 4 or 8, for each row. lo must not
// exceed hi, and both must fit that width.
func KeepRange(mask Mask, codes []byte, width int, lo, hi uint64) {
	whole := 0
	if useAVX2 {
		whole = min(len(mask), len(codes)/(64*width))
	}
	if whole > 0 {
		keepRange(mask[:whole], &codes[0], width, lo, hi-lo)
	}
	switch mask, codes = mask[whole:], codes[whole*64*width:]; width {
	case 1:
		keep(mask, func(row int) bool { return uint64(codes[row])-lo <= hi-lo })
	case 2:
		keep(mask, func(row int) bool { return uint64(binary.LittleEndian.Uint16(codes[2*row:]))-lo <= hi-lo })
	case 4:
		keep(mask, func(row int) bool { return uint64(binary.LittleEndian.Uint32(codes[4*row:]))-lo <= hi-lo })
	default:
		keep(mask, func(row int) bool { return binary.LittleEndian.Uint64(codes[8*row:])-lo <= hi-lo })
	}
}

func keepRange(mask Mask, codes *byte, width int, lo, span uint64) {
	if useAVX512 {
		keepRangeAVX512(mask, codes, width, lo, span)
	} else {
		keepRangeAVX2(mask, codes, width, lo, span)
	}
}

// ByteSet is a set of bytes: bit b%8 of element b/8.
type ByteSet [32]byte

// Add puts b in the set.
func (s *ByteSet) Add(b byte) { s[b>>3] |= 1 << (b & 7) }

// Has reports whether b is in the set.
func (s *ByteSet) Has(b byte) bool { return s[b>>3]>>(b&7)&1 != 0 }

// KeepSet removes from mask the rows whose code, of one byte, is not in set.
func KeepSet(mask Mask, codes []byte, set *ByteSet) {
	whole := 0
	if useAVX2 {
		whole = min(len(mask), len(codes)/64)
	}
	if whole > 0 {
		keepSetAVX2(mask[:whole], &codes[0], &set[0])
	}
	codes = codes[whole*64:]
	keep(mask[whole:], func(row int) bool { return set.Has(codes[row]) })
}

func keep(mask Mask, passes func(row int) bool) {
	for w, word := range mask {
		var kept uint64
		for ; word != 0; word &= word - 1 {
			var bit uint64
			row := bits.TrailingZeros64(word)
			if passes(64*w + row) {
				bit = 1
			}
			kept |= bit << row
		}
		mask[w] = kept
	}
}

// Positions lists the rows of mask in dst, numbered from first, which must leave them
// below 2^16. It takes words while dst has room for 64 more rows, and returns how many
// rows and words it took.
func Positions(dst []uint16, mask Mask, first int) (rows, words int) {
	if len(mask) == 0 || len(dst) < 64 {
		return 0, 0
	}
	if useAVX512 {
		return positionsAVX512(dst, mask, first)
	}
	for ; words < len(mask) && rows+64 <= len(dst); words++ {
		word, base := mask[words], uint16(first+64*words)
		if bits.OnesCount64(word) <= 4 {
			for ; word != 0; word &= word - 1 {
				dst[rows] = base + uint16(bits.TrailingZeros64(word))
				rows++
			}
			continue
		}
		// Each byte of the word writes eight positions, and the next overwrites the surplus.
		for lanes := uint64(base) * 0x0001000100010001; word != 0; word, lanes = word>>8, lanes+0x0008000800080008 {
			to, from := (*[2]uint64)(unsafe.Pointer((*[8]uint16)(dst[rows:]))), (*[2]uint64)(unsafe.Pointer(&bytePositions[byte(word)]))
			to[0], to[1] = from[0]+lanes, from[1]+lanes
			rows += bits.OnesCount8(byte(word))
		}
	}
	return rows, words
}

// bytePositions lists the set bits of each byte.
var bytePositions = func() (table [256][8]uint16) {
	for b := range table {
		for i, position := range slices.Collect(Mask{uint64(b)}.All()) {
			table[b][i] = uint16(position)
		}
	}
	return table
}()

// MaskOf returns the mask of the flags that are set, reusing m's storage if possible.
// Each flag is 0 or 1.
func MaskOf[T bool | uint8](m Mask, flags []T) Mask {
	m = m[:0]
	for bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(flags))), len(flags)); len(bytes) > 0; bytes = bytes[min(64, len(bytes)):] {
		var word uint64
		i := 0
		for ; i+8 <= min(64, len(bytes)); i += 8 { // the product gathers the low bits of eight bytes
			word |= binary.LittleEndian.Uint64(bytes[i:]) * 0x0102040810204080 >> 56 << i
		}
		for ; i < min(64, len(bytes)); i++ {
			word |= uint64(bytes[i]) << i
		}
		m = append(m, word)
	}
	return m
}
