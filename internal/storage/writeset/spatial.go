package writeset

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/storage/row"
)

// MinSpatialRun is the fewest rows that are quicker to search by an index than to scan.
const MinSpatialRun = 128

// spatialRun indexes the rows from the previous run's end to its own.
type spatialRun struct {
	index      *mdindex.Run
	format     indexkey.Format
	start, end int
}

// Spatial returns a few indexes of the log's rows below the id end, keyed in a format
// of ix. Fewer than MinSpatialRun of v's rows come later. Like the batches of Sorted, they
// halve in size, and may have rows that are deleted or later than v.
func (v *Version) Spatial(ctx context.Context, t *catalog.Table, ix *catalog.Index, format indexkey.Format) (_ []*mdindex.Run, end row.ID, _ error) {
	if v.Added() == 0 {
		return nil, FirstID, nil
	}
	runs, indexed := v.log.spatialRuns[ix], 0
	if len(runs) > 0 && runs[0].format != format {
		runs = nil
	} else if len(runs) > 0 {
		indexed = runs[len(runs)-1].end
	}
	if added := (spatialRun{format: format, start: indexed, end: min(v.inserted, v.log.inserted)}); added.end-added.start >= MinSpatialRun {
		for len(runs) > 0 && added.start-runs[len(runs)-1].start <= 2*(added.end-added.start) {
			added.start, runs = runs[len(runs)-1].start, runs[:len(runs)-1]
		}
		var err error
		if added.index, err = mdindex.NewRun(ctx, t, ix, format, v.between(ctx, added.start, added.end), FirstID); err != nil {
			return nil, 0, err
		}
		if v.log.spatialRuns == nil {
			v.log.spatialRuns = make(map[*catalog.Index][]spatialRun)
		}
		runs, indexed = append(slices.Clip(runs), added), added.end
		v.log.spatialRuns[ix] = runs
	}
	indexes := make([]*mdindex.Run, len(runs))
	for i, r := range runs {
		indexes[i] = r.index
	}
	return indexes, FirstID + row.ID(indexed), nil
}

// between returns the rows at some positions, deleted or not.
func (v *Version) between(ctx context.Context, start, end int) row.Source {
	return row.Source{Count: end - start, Each: func(visit func(row.ID, row.Row) error) error { return v.each(ctx, start, end, visit) }}
}
