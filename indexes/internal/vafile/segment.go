package vafile

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
)

// A segment is three pages, little-endian:
//
//	ids     a uint64 for each row, with deadBit set once it is deleted
//	coarse  kernel.CoarseCodes. A code's value is (code - model.middle) * step, and square is
//	        at most |x̂|² - residual².
//	fine    for each row, step and residual as float32, then a signed byte for each dimension,
//	        and zeros up to a multiple of kernel.FineLanes. A code's value is code * step.
//
// A row too far from the centre for float32 has no codes, and infinite residuals.
const (
	deadBit        = 1 << 63
	fineHeaderSize = 8
)

// Lengths in a model's unit.
const (
	maxLength = 1e15 // whose square float32 holds with ease
	// minResidual is above what float32 can lose to underflow.
	minResidual = 1e-15
)

// Bounds on the relative error of a few operations in float32, and of thousands in float64.
const float32Error, float64Error = 0x1p-19, 1e-11

// nibbleStep is the step, in standard deviations, at which 16 levels lose least of a Gaussian.
const nibbleStep = 0.3352

// segment is some rows' pages. It is a view if they are stored, and a copy if they are being changed.
type segment struct {
	*model
	ids, blocks, fine []byte
}

func fineSize(dims int) int {
	return fineHeaderSize + (dims+kernel.FineLanes-1)/kernel.FineLanes*kernel.FineLanes
}

func (m *model) blocksSize(rows int) int {
	return (rows + kernel.CoarseRows - 1) / kernel.CoarseRows * m.coarse(nil).BlockSize()
}

func (s *segment) len() int { return len(s.ids) / 8 }

func idAt(ids []byte, i int) (row indexes.RowID, live bool) {
	word := binary.LittleEndian.Uint64(ids[8*i:])
	return indexes.RowID(word &^ deadBit), word&deadBit == 0
}

func float32At(data []byte, at int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(data[at:]))
}

func putFloat32(data []byte, at int, value float64) {
	binary.LittleEndian.PutUint32(data[at:], math.Float32bits(float32(value)))
}

func (s *segment) fineRow(i int) []byte {
	size := fineSize(len(s.centre))
	return s.fine[i*size:][:size]
}

// coarseRow returns a row's block from that row's step on. Its other values follow at
// multiples of kernel.CoarseWordSize.
func (s *segment) coarseRow(i int) []byte {
	size := s.coarse(nil).BlockSize()
	return s.blocks[i/kernel.CoarseRows*size:][:size][4*(i%kernel.CoarseRows):]
}

// The places of a row's values in coarseRow.
const squareAt, residualAt = kernel.CoarseWordSize, 2 * kernel.CoarseWordSize

// codeAt returns the place of a dimension's code in coarseRow.
func (m *model) codeAt(dim int) (at, shift int) {
	if m.bits == 4 {
		return kernel.CoarseHeaderSize + dim>>3*kernel.CoarseWordSize + dim&3, dim & 4
	}
	return kernel.CoarseHeaderSize + dim>>2*kernel.CoarseWordSize + dim&3, 0
}

// grow adds rows with no codes yet, and returns the position of the first.
func (s *segment) grow(rows ...indexes.RowID) int {
	first := s.len()
	for _, row := range rows {
		s.ids = binary.LittleEndian.AppendUint64(s.ids, uint64(row))
	}
	s.blocks = append(s.blocks, make([]byte, s.blocksSize(s.len())-len(s.blocks))...)
	s.fine = append(s.fine, make([]byte, len(rows)*fineSize(len(s.centre)))...)
	return first
}

// appendLive copies the rows of another segment that are not deleted.
func (s *segment) appendLive(from *segment) {
	for i := range from.len() {
		if row, live := idAt(from.ids, i); live {
			at := s.grow(row)
			copy(s.fineRow(at), from.fineRow(i))
			dst, src := s.coarseRow(at), from.coarseRow(i)
			for word := 0; word < min(len(dst), len(src)); word += kernel.CoarseWordSize {
				copy(dst[word:word+4], src[word:])
			}
		}
	}
}

// encodedTogether is how many vectors are projected at once.
const encodedTogether = 16

// appendPoints encodes new rows.
func (s *segment) appendPoints(rows []indexes.RowID, points []float64) {
	dims, short, at := len(s.centre), s.coarseDims(), s.grow(rows...)
	offsets := make([]float64, min(len(rows), encodedTogether)*dims)
	for some := range slices.Chunk(points, encodedTogether*dims) {
		n := len(some) / dims
		var lengths [encodedTogether]float64
		for i := range n {
			offset := offsets[i*dims:][:dims]
			s.offset(offset, some[i*dims:])
			if lengths[i] = length(offset); !(lengths[i] <= maxLength) {
				lengths[i] = math.Inf(1)
				clear(offset)
			}
			encodeFine(s.fineRow(at+i), offset, lengths[i]*float64Error)
		}
		images := s.images(offsets[:n*dims])
		for i := range n {
			s.encodeCoarse(s.coarseRow(at+i), images[i*short:][:short], lengths[i]*s.imageError())
		}
		at += n
	}
}

// stepOf rounds a step up to float32, or down to zero where it would be slow to compute with.
func stepOf(step float64) (rounded, inverse float64) {
	if step < minResidual/1000 {
		return 0, 0
	}
	rounded = float64(float32(step * (1 + float32Error)))
	return rounded, 1 / rounded
}

// residualOf returns a residual that is exact in float32, given the sum of the squared errors of
// the codes and the error of what they encode.
func residualOf(lost, uncertainty float64) float64 {
	return float64(float32((math.Sqrt(lost) + uncertainty + minResidual) * (1 + float32Error)))
}

func encodeFine(row []byte, offset []float64, uncertainty float64) {
	step, inverse := stepOf(largest(offset) / math.MaxInt8)
	codes, lost := row[fineHeaderSize:][:len(offset)], 0.0
	for dim, x := range offset {
		code := math.RoundToEven(x * inverse)
		codes[dim] = byte(int8(code))
		lost += (x - code*step) * (x - code*step)
	}
	putFloat32(row, 0, step)
	putFloat32(row, 4, residualOf(lost, uncertainty))
}

func (m *model) encodeCoarse(row []byte, image []float64, uncertainty float64) {
	middle, top := m.middle(), 1<<m.bits-1
	step := largest(image) / (middle + 0.5)
	if m.bits == 4 { // clipping the few largest costs less than a coarser step
		step = min(step, nibbleStep*length(image)/math.Sqrt(float64(len(image))))
	}
	step, inverse := stepOf(step)
	var lost, square float64
	for dim, x := range image {
		code := min(max(int(x*inverse+middle+0.5), 0), top)
		at, shift := m.codeAt(dim)
		row[at] |= byte(code << shift)
		value := (float64(code) - middle) * step
		lost, square = lost+(x-value)*(x-value), square+value*value
	}
	residual := residualOf(lost, uncertainty)
	putFloat32(row, 0, step)
	putFloat32(row, squareAt, lowSquare(square, residual))
	putFloat32(row, residualAt, residual)
}

// lowSquare is square - residual², less what float32 can add to a row's score.
func lowSquare(square, residual float64) float64 {
	return square*(1-float32Error) - residual*residual*(1+float32Error)
}
