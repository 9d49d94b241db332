package table

import (
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
)

// Reader reads one table in a Snapshot. It is cheap, and not safe for concurrent use.
type Reader struct {
	snap   *Snapshot
	table  *catalog.Table
	stored *catalog.Table // its committed definition; nil if it is new
	heap   heap.Heap      // empty if it is new or truncated
	writes *tableMark
}

// Reader returns a new reader of t. Under Serializable, t then counts as read.
func (s *Snapshot) Reader(t *catalog.Table) (*Reader, error) {
	r, err := s.open(t, s.mark.find(t.OID))
	if err != nil {
		return nil, err
	}
	r.countAsRead()
	return r, Translate(r.checkRemoved())
}

// maxRechecked bounds the work of checkRemoved for each statement. A
// transaction that has removed more rows learns of a conflict at its commit.
const maxRechecked = 1024

// checkRemoved fails if another transaction has changed a row that this one has
// changed too. A newer snapshot would otherwise show both new versions.
func (r *Reader) checkRemoved() error {
	removed := r.writes.rows.Removed()
	if r.snap.tx.isolation != ReadCommitted || removed == 0 || removed > maxRechecked {
		return nil
	}
	w := r.snap.tx.find(r.table.OID)
	if w == nil || w.checkedAt == r.heap.Changes {
		return nil
	}
	err := requireRows(context.Background(), &r.heap, r.writes.rows.RemovedIDs())
	if err == nil {
		w.checkedAt = r.heap.Changes
	}
	return err
}

func (s *Snapshot) open(t *catalog.Table, writes *tableMark) (r *Reader, err error) {
	r = &Reader{snap: s, table: t, stored: s.state.catalog.TableByOID(t.OID), writes: writes}
	if !writes.compatibleWith(r.stored) {
		return nil, errConcurrentDDL
	}
	if r.readsStored() {
		if r.heap, err = openHeap(s.state, t.OID); err != nil {
			return nil, Translate(err)
		}
	}
	return r, nil
}

func (r *Reader) readsStored() bool { return hasRows(r.stored) && !r.writes.truncated }

func (r *Reader) countAsRead() {
	tx := r.snap.tx
	if tx.isolation != Serializable || !r.readsStored() {
		return
	}
	if tx.reads == nil {
		tx.reads = make(readSet)
	}
	tx.reads[r.table.OID] = tableRead{r.stored, r.heap.Changes}
	tx.conflictSet.add(r.table.OID)
}

// Size returns the number of rows and their bytes, without reading any.
func (r *Reader) Size() (rows, bytes int64) {
	own := &r.writes.rows
	return max(r.heap.Rows-int64(own.Removed()), 0) + int64(own.Added()), max(r.heap.Bytes+own.Growth(), 0)
}

// Fetch returns a row, or an empty one if the snapshot has none with that id.
func (r *Reader) Fetch(id row.ID) (row.Row, error) { return r.fetch(&r.writes.rows, id) }

func (r *Reader) fetch(own *writeset.Version, id row.ID) (row.Row, error) {
	if id >= writeset.FirstID || own.Hides(id) {
		return own.Fetch(id), nil
	}
	found, err := r.heap.Fetch(id)
	return found, Translate(err)
}

// Scanner walks rows: the stored ones, and then the transaction's own.
type Scanner struct {
	reader *Reader
	stored heap.Scanner
	listed btree.Iterator // if not nil, only these stored rows are returned
	next   row.ID         // of the transaction's own rows; 0 until they are reached
}

// Scan returns a scanner of all rows.
func (r *Reader) Scan() *Scanner { return &Scanner{reader: r, stored: r.heap.Scan()} }

// Next returns the next row, or an empty one at the end.
func (s *Scanner) Next(ctx context.Context) (id row.ID, r row.Row, err error) {
	own := &s.reader.writes.rows
	for s.next == 0 {
		if s.listed == nil {
			id, r, err = s.stored.Next(ctx)
		} else {
			id, r, err = s.nextListed(ctx)
		}
		switch {
		case err != nil:
			return 0, nil, Translate(err)
		case len(r) == 0:
			s.next = writeset.FirstID
		case !own.Hides(id):
			return id, r, nil
		}
	}
	if ctx.Err() != nil {
		return 0, nil, context.Cause(ctx)
	}
	if id, r = own.Next(s.next); len(r) > 0 {
		s.next = id + 1
	}
	return id, r, nil
}

func (s *Scanner) nextListed(ctx context.Context) (row.ID, row.Row, error) {
	if ctx.Err() != nil {
		return 0, nil, context.Cause(ctx)
	}
	entry, err := s.listed.Next()
	if entry == nil {
		return 0, nil, err
	}
	r, err := s.reader.heap.Fetch(entry.ID())
	if err == nil && len(r) == 0 {
		err = fmt.Errorf("%w: row %d of a side list is missing", bolt.ErrCorrupt, entry.ID())
	}
	return entry.ID(), r, err
}

// all returns every row as a source.
func (r *Reader) all(ctx context.Context) row.Source {
	count, _ := r.Size()
	return row.Source{Count: int(count), Each: func(visit func(row.ID, row.Row) error) error {
		return row.Walk(ctx, r.Scan().Next, visit)
	}}
}
