package rstar

import (
	"cmp"
	"slices"

	"pgmosaic/indexes"
)

// rescale makes dimensions in different units comparable, such as metres and
// microseconds, by weighting each by the inverse of its spread. It recomputes the
// weights, from a sample of the tree and the batch, each time the rows double.
func (w *writer) rescale(batch []int32) error {
	const samples, maxColumnDims = 128, 4
	var stored int64
	if w.root != nil {
		stored = w.root.count
	}
	total := stored + int64(len(batch))
	if total == 0 || stored > 0 && total/2 < w.counters.rescaledAt {
		return nil
	}
	w.counters.rescaledAt = total
	if w.format.Float32 && w.format.Dims > maxColumnDims { // a vector has one unit
		w.scale = slices.Repeat(scale{1}, w.format.Dims)
		return nil
	}

	columns := make([][]float64, w.format.Dims)
	for rank := total / (2 * samples); rank < total; rank += total/samples + 1 {
		var err error
		if rank < stored {
			err = w.sampleStored(columns, rank)
		} else {
			for dim := range columns {
				columns[dim] = append(columns[dim], w.rows.Lo[int(batch[rank-stored])*len(columns)+dim])
			}
		}
		if err != nil {
			return err
		}
	}
	for dim, column := range columns {
		// Trim both ends, or one outlier would shrink its dimension's weight to nothing.
		slices.Sort(column)
		last, end := len(column)-1, len(column)/16
		spread := cmp.Or(column[last-end]-column[end], column[last]-column[0], 1)
		w.scale[dim] = min(1/spread, indexes.MaxCoordinate)
	}
	return nil
}

// sampleStored appends the lower corner of the stored row with the given rank.
func (w *writer) sampleStored(columns [][]float64, rank int64) error {
	n := w.root
	for n.level > 0 {
		if err := w.open(n); err != nil {
			return err
		}
		for _, n = range n.children {
			if rank < n.count {
				break
			}
			rank -= n.count
		}
	}
	l, err := w.peek(n)
	if err != nil {
		return err
	}
	for dim := range columns {
		columns[dim] = append(columns[dim], l.Lo.At(dim, int(rank)))
	}
	return nil
}
