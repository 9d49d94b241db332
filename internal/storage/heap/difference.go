package heap

import (
	"cmp"
	"context"
	"math"

	"pgmosaic/internal/storage/row"
)

// Difference returns the ids of the rows that only an earlier state of a heap has, and of
// those that only a later one has.
func Difference(ctx context.Context, earlier, later *Heap) (removed, added []row.ID, err error) {
	const end = row.ID(math.MaxUint64)
	next := func(s *Scanner) row.ID {
		id, t, failure := s.Next(ctx)
		if !t.Exists() {
			id, err = end, cmp.Or(err, failure)
		}
		return id
	}
	before, after := earlier.Scan(), later.Scan()
	for old, now := next(&before), next(&after); min(old, now) != end && err == nil; {
		switch {
		case old < now:
			removed, old = append(removed, old), next(&before)
		case old > now:
			added, now = append(added, now), next(&after)
		default:
			old, now = next(&before), next(&after)
		}
	}
	return removed, added, err
}

// Listed is All for some of the rows, which must exist.
func (h *Heap) Listed(ctx context.Context, ids []row.ID, wanted []int) row.Source {
	return row.Source{Count: len(ids), Each: func(visit func(row.ID, row.Row) error) error {
		rest := ids
		return Walk(ctx, func(ctx context.Context) (id row.ID, t Tuple, err error) {
			if err = context.Cause(ctx); len(rest) > 0 && err == nil {
				id, rest = rest[0], rest[1:]
				t, err = h.Find(id)
			}
			return id, t, err
		}, h.Columns, wanted, visit)
	}}
}
