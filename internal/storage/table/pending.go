package table

import (
	"cmp"
	"context"
	"errors"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/storage/writeset"
)

// scansBeforeIndexing is how many statements scan a transaction's own rows before those are
// indexed, which costs about as much. A load that is only checked once is then not indexed twice.
const scansBeforeIndexing = 4

// pendingIndex is a transaction's state for searching what a multidimensional index lacks.
type pendingIndex struct {
	searches int
	format   indexkey.Format // chosen here, while the stored index has none

	// If the index is not committed yet, stored has the table's stored rows. It is valid
	// while the heap's Changes equals changes.
	stored  *mdindex.Run
	changes uint64
}

// WithPending returns the index with the transaction's own rows indexed too, in memory, or s
// if that would not pay. A statement that will search it many times sets repeatedly.
func (s *Spatial) WithPending(ctx context.Context, repeatedly bool) (*Spatial, error) {
	if s.Unkeyed-s.SideRows() < writeset.MinSpatialRun {
		return s, nil
	}
	pending := s.reader.snap.tx.pendingIndex(s.definition)
	if pending.searches++; pending.searches <= scansBeforeIndexing && !repeatedly {
		return s, nil
	}
	with, err := s.withRuns(ctx, pending)
	if _, tooManyDims := errors.AsType[*indexes.OptionError](err); tooManyDims {
		return s, nil
	}
	return with, s.Translate(err)
}

func (tx *Tx) pendingIndex(ix *catalog.Index) *pendingIndex {
	if tx.pendingIndexes == nil {
		tx.pendingIndexes = make(map[*catalog.Index]*pendingIndex)
	}
	if tx.pendingIndexes[ix] == nil {
		tx.pendingIndexes[ix] = &pendingIndex{}
	}
	return tx.pendingIndexes[ix]
}

func (s *Spatial) withRuns(ctx context.Context, pending *pendingIndex) (_ *Spatial, err error) {
	r, ix, format := s.reader, s.definition, s.Format()
	if format.Dims == 0 && pending.format.Dims == 0 {
		pending.format, err = indexkey.NewExtractor(r.table, ix).BestFormat(r.all(ctx, indexedColumns(ix)))
	}
	if format = cmp.Or(format, pending.format); format.Dims == 0 || err != nil {
		return s, err
	}
	runs, end, err := r.writes.rows.Spatial(ctx, r.table, ix, format)
	if err != nil {
		return nil, err
	}
	if r.writes.builds(r.stored, r.table, ix) && r.heap.Rows > 0 {
		if pending.stored == nil || pending.changes != r.heap.Changes {
			if pending.stored, err = mdindex.NewRun(ctx, r.table, ix, format, r.heap.All(ctx, indexedColumns(ix)), 0); err != nil {
				return nil, err
			}
			pending.changes = r.heap.Changes
		}
		runs = append(runs, pending.stored)
	}
	if len(runs) == 0 {
		return s, nil
	}
	with := *s
	for _, run := range runs {
		with.unkeyedInRuns = append(with.unkeyedInRuns, run.Side...)
	}
	with.unindexedFrom = end
	with.Unkeyed = s.SideRows() + int64(len(with.unkeyedInRuns)) + int64(max(end, r.writes.rows.End())-end)
	with.Stored, err = s.With(r.table, ix, format, runs)
	return &with, err
}
