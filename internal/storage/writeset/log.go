package writeset

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// FirstID is the id of the first row that a transaction inserts. Stored rows have
// lower ids. A row gets its permanent id at commit.
const FirstID row.ID = 1 << 47

// Roughly what each change takes in memory besides a row's own bytes.
const (
	insertCost = 16
	deleteCost = 48
)

// Log is the changes to one table. The zero Log is empty, and never spills. Its Versions may be
// read concurrently while it does not change, except through Sorted and Spatial.
type Log struct {
	counts
	owner     *memory.Owner
	rows      arena
	deletions memory.Array[row.ID]
	deletedAt memory.HashIndex // has an entry for each of deletions

	keys        map[*catalog.Index]*Keys
	runs        map[*catalog.Index][]run
	spatialRuns map[*catalog.Index][]spatialRun
}

type counts struct {
	inserted, deleted int
	deletedOwn        int // deletions of rows that the log itself inserted
	growth, memory    int64
}

// NewLog returns an empty log. It and its rows can be read until owner is closed.
func NewLog(owner *memory.Owner) *Log {
	return &Log{
		owner: owner, rows: arena{account: memory.Account{Owner: owner}},
		deletions: memory.NewArray[row.ID](owner), deletedAt: memory.NewHashIndex(owner),
	}
}

// Insert adds a copy of r. If it or Delete fails, nothing has changed.
func (l *Log) Insert(r row.Row) (row.ID, error) {
	if err := l.rows.add(l.inserted, r); err != nil {
		return 0, err
	}
	l.inserted++
	l.growth += int64(len(r))
	l.memory += int64(len(r)) + insertCost
	return FirstID + row.ID(l.inserted-1), nil
}

// Delete removes a live row, stored or pending, of the given size.
func (l *Log) Delete(id row.ID, size int) error {
	if err := l.deletions.Grow(1); err != nil {
		return err
	}
	if err := l.deletedAt.Add(hashID(id)); err != nil {
		return err
	}
	l.deletions.Items = append(l.deletions.Items, id)
	l.deleted++
	l.growth -= int64(size)
	l.memory += deleteCost
	if id >= FirstID {
		l.deletedOwn++
	}
	return nil
}

// hashID is Fibonacci hashing, which spreads consecutive ids evenly.
func hashID(id row.ID) uint32 { return uint32(uint64(id) * 0x9e3779b97f4a7c15 >> 32) }

// Memory estimates the bytes that the log holds, spilled or not.
func (l *Log) Memory() int64 { return l.memory }

// Discard frees the log's memory. Its Versions can then only give their counts.
func (l *Log) Discard() {
	l.rows.account.Release()
	l.deletions.Free()
	l.deletedAt.Free()
	for _, keys := range l.keys {
		keys.hashed.Free()
	}
	for ix := range l.runs {
		l.dropRuns(ix, 0)
	}
	*l = Log{}
}

// Now returns the present version.
func (l *Log) Now() Version { return Version{l, l.counts} }

// Version is a Log at some point in its history. The zero Version has no changes.
type Version struct {
	log *Log
	counts
}

// Restore undoes all that came after v. Later versions must not be read again,
// though the rows that they gave out stay as they are.
func (v *Version) Restore() {
	l := v.log
	for ix, keys := range l.keys {
		if !keys.truncate(v) {
			keys.hashed.Free()
			delete(l.keys, ix)
		}
	}
	for ix := range l.runs {
		l.dropRuns(ix, v.inserted)
	}
	for ix, runs := range l.spatialRuns {
		l.spatialRuns[ix] = slices.DeleteFunc(slices.Clone(runs), func(r spatialRun) bool { return r.end > v.inserted })
	}
	l.deletedAt.Truncate(v.deleted)
	l.rows.truncate(v.inserted)
	l.deletions.Items, l.counts = l.deletions.Items[:v.deleted], v.counts
}

// End returns the id that follows those of v's rows.
func (v *Version) End() row.ID { return FirstID + row.ID(v.inserted) }

// Added returns the number of rows that v has inserted and not deleted.
func (v *Version) Added() int { return v.inserted - v.deletedOwn }

// Removed returns the number of stored rows that v has deleted.
func (v *Version) Removed() int { return v.deleted - v.deletedOwn }

// Deletions returns the number of rows that v has deleted, stored or pending.
func (v *Version) Deletions() int { return v.deleted }

// Deletion returns one of those, in their order.
func (v *Version) Deletion(i int) row.ID { return v.log.deletions.Items[i] }

// Written returns a row that v has inserted, even if it is deleted.
func (v *Version) Written(id row.ID) row.Row { return v.log.rows.at(int(id - FirstID)) }

// Growth returns the bytes of the rows added, less those of the rows removed.
func (v *Version) Growth() int64 { return v.growth }

// Hides reports whether v has deleted a row, stored or pending.
func (v *Version) Hides(id row.ID) bool {
	if id >= FirstID && v.deletedOwn == 0 || id < FirstID && v.Removed() == 0 {
		return false
	}
	at, ok := v.log.deletedAt.Find(hashID(id), func(at int) bool { return v.log.deletions.Items[at] == id })
	return ok && at < v.deleted
}

// Fetch returns a live row that v has inserted, or an empty one.
func (v *Version) Fetch(id row.ID) row.Row {
	if id < FirstID || id >= v.End() || id >= FirstID+row.ID(v.log.inserted) || v.Hides(id) {
		return nil
	}
	return v.log.rows.at(int(id - FirstID))
}

// Next returns the first live row that v has inserted whose id is not below
// from, or an empty one.
func (v *Version) Next(from row.ID) (row.ID, row.Row) {
	for id := max(from, FirstID); id < v.End(); id++ {
		if r := v.Fetch(id); len(r) > 0 {
			return id, r
		}
	}
	return 0, nil
}

// Rows returns the rows that Added counts.
func (v *Version) Rows(ctx context.Context) row.Source {
	return row.Source{Count: v.Added(), Each: func(visit func(row.ID, row.Row) error) error {
		return v.each(ctx, 0, v.inserted, func(id row.ID, r row.Row) error {
			if v.Hides(id) {
				return nil
			}
			return visit(id, r)
		})
	}}
}

// each visits the rows at some positions, deleted or not.
func (v *Version) each(ctx context.Context, start, end int, visit func(row.ID, row.Row) error) error {
	for start < end {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		c := v.log.rows.chunkOf(start)
		for stop := min(end, c.end()); start < stop; start++ {
			if err := visit(FirstID+row.ID(start), c.at(start)); err != nil {
				return err
			}
		}
	}
	return nil
}

// RemovedIDs returns the rows that Removed counts, in order.
func (v *Version) RemovedIDs() []row.ID {
	ids := make([]row.ID, 0, v.Removed())
	for _, id := range v.log.deletions.Items[:v.deleted] {
		if id < FirstID {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}
