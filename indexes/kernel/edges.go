package kernel

import (
	"encoding/binary"
	"math"
)

// How far UnpackEdges may read past the cells, and write past the edges. Both slices
// must have that many bytes of padding.
const (
	PackedRoom = 16
	EdgesRoom  = 64
)

// PackedRun returns the size in bytes of a bit-packed run of cells. Cells are packed
// lowest bit first, and padded to a multiple of eight.
func PackedRun(cells, bits int) int { return (cells + 7) / 8 * bits }

// UnpackEdges turns runs of cell numbers, of 1 to 16 bits, into the float64 Data
// of Columns. Axes holds a float64 low and width for each run, and a cell becomes
// low + (cell+past)*width, rounded at each step.
func UnpackEdges(dst []byte, cells int, packed []byte, bits int, axes []byte, past int) {
	runs, runSize := len(axes)/16, PackedRun(cells, bits)
	if runs == 0 || cells == 0 {
		return
	}
	_, _ = dst[8*cells*runs+EdgesRoom-1], packed[runSize*runs+PackedRoom-1]
	if useAVX2 {
		var control [32]uint32
		for lane := range 8 {
			at := uint32(lane * bits)
			control[lane], control[8+lane] = at/8*0x01010101+0x03020100, at%8
			control[16+lane], control[24+lane] = 1<<bits-1, uint32(past)
		}
		unpackEdgesAVX2(&dst[0], cells, &packed[0], bits, axes[:16*runs], &control)
		return
	}
	for run := range runs {
		axis := Columns{Data: axes[16*run:], Rows: 1}
		low, width := axis.At(0, 0), axis.At(1, 0)
		for i := range cells {
			at := 8*run*runSize + i*bits
			cell := int(binary.LittleEndian.Uint32(packed[at>>3:])>>(at&7)) & (1<<bits - 1)
			binary.LittleEndian.PutUint64(dst[8*(run*cells+i):], math.Float64bits(low+float64(float64(cell+past)*width)))
		}
	}
}
