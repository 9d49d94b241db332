package kernel

import (
	"encoding/binary"
	"math"
)

// PanelWidth is the number of a Matrix's columns that lie together.
const PanelWidth = 8

// Matrix is the right-hand side of a product. Data holds one panel of columns
// after another, each row by row, in float64. So the first bytes of a matrix are
// a matrix of its first columns.
type Matrix struct {
	Data []byte
	Rows int
}

// NewMatrix returns the matrix whose elements are given by at. Columns must be
// a multiple of PanelWidth.
func NewMatrix(rows, columns int, at func(row, column int) float64) Matrix {
	data := make([]byte, 0, 8*rows*columns)
	for first := 0; first < columns; first += PanelWidth {
		for row := range rows {
			for column := first; column < first+PanelWidth; column++ {
				data = binary.LittleEndian.AppendUint64(data, math.Float64bits(at(row, column)))
			}
		}
	}
	return Matrix{Data: data, Rows: rows}
}

// Columns returns the number of columns.
func (m Matrix) Columns() int { return len(m.Data) / (8 * m.Rows) }

// Multiply sets dst to the product of left and m. Both are given row by row.
// A row's product has the same bits whatever rows come with it.
func (m Matrix) Multiply(dst, left []float64) {
	const together = 4
	n, columns := len(left)/m.Rows, m.Columns()
	dst = dst[:n*columns]
	for first := 0; first+PanelWidth <= columns; first += PanelWidth {
		panel := m.Data[8*m.Rows*first : 8*m.Rows*(first+PanelWidth)]
		for row := 0; row < n; row++ {
			to, from := dst[row*columns+first:], left[row*m.Rows:]
			switch {
			case !useAVX2:
				multiplyPanel((*[PanelWidth]float64)(to), from[:m.Rows], panel)
			case row+together <= n:
				multiplyPanelAVX2(&to[0], 8*columns, &from[0], 8*m.Rows, panel)
				row += together - 1
			default:
				multiplyPanelAVX2(&to[0], 0, &from[0], 0, panel)
			}
		}
	}
}

func multiplyPanel(sums *[PanelWidth]float64, row []float64, panel []byte) {
	clear(sums[:])
	for i, x := range row {
		elements := (*[8 * PanelWidth]byte)(panel[8*PanelWidth*i:])
		for column := range sums {
			sums[column] = math.FMA(x, math.Float64frombits(binary.LittleEndian.Uint64(elements[8*column:])), sums[column])
		}
	}
}
