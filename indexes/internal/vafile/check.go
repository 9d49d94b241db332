package vafile

import (
	"cmp"
	"context"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
)

// Check implements indexes.Index. It verifies that
//
//   - each segment has a number of its own, and is as its entry describes it;
//   - the header counts the live rows;
//   - a row's two codes stand for one vector, to within their residuals;
//   - each square is that of its codes.
func (f *File) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	h, headerErr := loadHeader(b)
	_, boundsErr := f.loadBounds(b)
	s, err := f.open(b)
	if err := cmp.Or(headerErr, boundsErr, err); err != nil {
		return err
	}
	previous, values := bolt.PageID(0), make([]float64, f.dims)
	for i := range s.directory.len() {
		e := s.directory.at(i)
		seg, err := s.segment(e)
		if err := cmp.Or(context.Cause(ctx), err); err != nil {
			return err
		}
		if e.number <= previous || uint64(e.number) > h.lastSegment || e != entryOf(e.number, seg.ids) {
			return corrupt.Errorf("segment %d of an index does not match its entry", e.number)
		}
		previous = e.number
		for at := range seg.len() {
			row, live := idAt(seg.ids, at)
			if !seg.codesAgree(at, values) {
				return corrupt.Errorf("the codes of row %d contradict each other", row)
			}
			if live {
				h.rows--
				visit(row)
			}
		}
	}
	if h.rows != 0 {
		return corrupt.Errorf("an index miscounts its rows by %d", int64(h.rows))
	}
	return nil
}

// codesAgree needs scratch space for a vector.
func (s *segment) codesAgree(i int, scratch []float64) bool {
	fine, coarse := s.fineRow(i), s.coarseRow(i)
	fineResidual, residual := float64(float32At(fine, 4)), float64(float32At(coarse, residualAt))
	if math.IsInf(fineResidual, 1) && math.IsInf(residual, 1) {
		return true
	}
	for dim := range scratch {
		scratch[dim] = float64(int8(fine[fineHeaderSize+dim])) * float64(float32At(fine, 0))
	}
	var apart, square float64
	for dim, x := range s.images(scratch) {
		at, shift := s.codeAt(dim)
		value := (float64(coarse[at]>>shift&(1<<s.bits-1)) - s.middle()) * float64(float32At(coarse, 0))
		apart, square = apart+(x-value)*(x-value), square+value*value
	}
	squareError := math.Abs(float64(float32At(coarse, squareAt)) - lowSquare(square, residual))
	return math.Sqrt(apart) <= fineResidual+residual+2*s.imageError()*math.Sqrt(square) && squareError <= (square+residual*residual)*0x1p-23
}
