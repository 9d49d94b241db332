// Package half converts runs of little-endian floats between half and single precision.
package half

import (
	"encoding/binary"
	"math"

	"github.com/x448/float16"
)

//go:generate go run -C ../asmgen ./half -out ../half/asm_amd64.s -stubs ../half/asm_amd64.go -pkg half

// Widen converts halves to float32. dst is twice as long as src.
func Widen(dst, src []byte) {
	dst, i := dst[:2*len(src)], 0
	if blocks := len(src) / 16; useF16C && blocks > 0 {
		widenF16C(&dst[0], &src[0], blocks)
		i = 8 * blocks
	}
	for ; i < len(src)/2; i++ {
		f := float16.Frombits(binary.LittleEndian.Uint16(src[2*i:])).Float32()
		binary.LittleEndian.PutUint32(dst[4*i:], math.Float32bits(f))
	}
}

// Narrow is the reverse of Widen. It rounds to nearest, with ties to even.
func Narrow(dst, src []byte) {
	dst, i := dst[:len(src)/2], 0
	if blocks := len(src) / 32; useF16C && blocks > 0 {
		narrowF16C(&dst[0], &src[0], blocks)
		i = 8 * blocks
	}
	for ; i < len(src)/4; i++ {
		binary.LittleEndian.PutUint16(dst[2*i:], float16.Fromfloat32(float32At(src, i)).Bits())
	}
}

func float32At(run []byte, i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(run[4*i:]))
}
