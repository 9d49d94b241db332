package table

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/heap"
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

// Unsealed returns at least the number of rows that ScanUnsealed gives.
func (r *Reader) Unsealed() int64 { return r.heap.BlockRows() + int64(r.writes.rows.Added()) }

// Transient puts the wanted columns of the scanner's rows into groups that are not stored.
func (s *Scanner) Transient(ctx context.Context, wanted []int) ([]*heap.Group, error) {
	groups, err := heap.Transient(ctx, s.Next, s.reader.table.Columns, wanted)
	return groups, Translate(err)
}
