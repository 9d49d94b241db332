package table

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
)

// Groups returns the table's sealed groups, in which the rows that the transaction has
// deleted count as deleted. Each may go to another goroutine.
func (r *Reader) Groups() ([]*heap.Group, error) {
	name := heapBucket(r.table.OID)
	groups, err := r.heap.Groups(func() *bolt.Bucket { return r.snap.state.Bucket(name) })
	if err != nil || r.writes.rows.Removed() == 0 {
		return groups, Translate(err)
	}
	removed := r.writes.rows.RemovedIDs()
	for _, g := range groups {
		for ; len(removed) > 0 && removed[0] <= g.LastID(); removed = removed[1:] {
			if position, ok := g.Position(removed[0]); ok {
				g.Hide(position)
			}
		}
	}
	return groups, nil
}

// ScanUnsealed returns a scanner of the rows that Groups lacks.
func (r *Reader) ScanUnsealed() *Scanner { return &Scanner{reader: r, stored: r.heap.ScanBlocks()} }

// Sealed returns the number of committed rows in groups.
func (r *Reader) Sealed() int64 { return r.heap.Rows - r.heap.BlockRows() }

// TransientGroups puts the wanted columns of the rows that Groups lacks into groups that
// are not stored.
func (r *Reader) TransientGroups(ctx context.Context, wanted []int) ([]*heap.Group, error) {
	groups, err := heap.Transient(ctx, r.ScanUnsealed().Next, r.table.Columns, wanted)
	return groups, Translate(err)
}

// TransientGroupsOf is like TransientGroups for those of ids that have a row. It sorts them.
func (r *Reader) TransientGroupsOf(ctx context.Context, ids []row.ID, wanted []int) ([]*heap.Group, error) {
	slices.Sort(ids)
	next := func(context.Context) (id row.ID, t heap.Tuple, err error) {
		for len(ids) > 0 && !t.Exists() && err == nil {
			id, ids = ids[0], ids[1:]
			t, err = r.Find(id)
		}
		return id, t, err
	}
	groups, err := heap.Transient(ctx, next, r.table.Columns, wanted)
	return groups, Translate(err)
}
