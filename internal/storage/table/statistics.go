package table

import (
	"context"

	"pgmosaic/internal/storage/statistics"
)

// Statistics returns a recent sample of a column's committed values, or nil if there are
// none. The transaction's own rows are never in it, as all sessions share it.
func (r *Reader) Statistics(ctx context.Context, position int) (*statistics.Column, error) {
	if !r.hasCommitted(position) {
		return nil, nil
	}
	if column := r.snap.Store().samples.Get(statistics.Key{Table: r.table.OID, Position: position}, &r.heap); column != nil {
		return column, nil
	}
	return r.Analyze(ctx, position)
}

// Analyze is Statistics with a new sample.
func (r *Reader) Analyze(ctx context.Context, position int) (*statistics.Column, error) {
	if !r.hasCommitted(position) {
		return nil, nil
	}
	store := r.snap.Store()
	column, err := store.samples.Renew(ctx, statistics.Key{Table: r.table.OID, Position: position}, &r.heap, store.Catalog())
	return column, Translate(err)
}

// hasCommitted reports whether a column and some of its values have been committed.
func (r *Reader) hasCommitted(position int) bool {
	return r.heap.Rows > 0 && position < len(r.stored.Columns) && !r.table.Columns[position].Dropped
}
