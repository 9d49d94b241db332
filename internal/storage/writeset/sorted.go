package writeset

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
)

// run is the sorted entries of the rows from the previous run's end to its own.
type run struct {
	entries *btree.Batch
	end     int
}

// Sorted returns the entries of v's rows in an ordered index of t, as a few
// batches. They may have more: rows that are deleted, or later than v.
//
// Each batch is more than twice the size of the next, so a transaction that
// alternates inserts and searches merges each row only O(log n) times.
func (v *Version) Sorted(t *catalog.Table, ix *catalog.Index) ([]*btree.Batch, error) {
	if v.Added() == 0 {
		return nil, nil
	}
	runs, start := v.log.runs[ix], 0
	if len(runs) > 0 {
		start = runs[len(runs)-1].end
	}
	if end := min(v.inserted, v.log.inserted); start < end {
		ctx := context.Background()
		entries, err := indexkey.NewEncoder(t, ix).Batch(ctx, v.log.owner, indexkey.Computable(t, ix, v.between(ctx, start, end)))
		if err != nil {
			return nil, err
		}
		for len(runs) > 0 && runs[len(runs)-1].entries.Len() <= 2*entries.Len() {
			last := runs[len(runs)-1].entries
			merged, err := last.Merged(v.log.owner, entries)
			if entries.Release(); err != nil {
				return nil, err
			}
			last.Release()
			entries, runs = merged, runs[:len(runs)-1]
		}
		runs = append(slices.Clip(runs), run{entries, end})
		if v.log.runs == nil {
			v.log.runs = make(map[*catalog.Index][]run)
		}
		v.log.runs[ix] = runs
	}
	batches := make([]*btree.Batch, len(runs))
	for i, r := range runs {
		batches[i] = r.entries
	}
	return batches, nil
}

// dropRuns removes an index's runs that reach past a position.
func (l *Log) dropRuns(ix *catalog.Index, position int) {
	runs := l.runs[ix]
	for ; len(runs) > 0 && runs[len(runs)-1].end > position; runs = runs[:len(runs)-1] {
		runs[len(runs)-1].entries.Release()
	}
	l.runs[ix] = runs
}
