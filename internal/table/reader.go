package table

import (
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/btree"
	"pgmosaic/internal/catalog"
	"pgmosaic/internal/heap"
	"pgmosaic/internal/pending"
	"pgmosaic/internal/row"
	"pgmosaic/internal/spatial"
)

// Reader reads one table of a view. It is cheap, and not safe for concurrent use.
type Reader struct {
	view   *View
	table  *catalog.Table
	stored *catalog.Table // its committed definition; nil if it is new
	heap   heap.Heap      // empty if it is new or truncated
	writes *tableMark
}

// Reader returns a new reader of t. Under Serializable, t then counts as read.
func (v *View) Reader(t *catalog.Table) (*Reader, error) {
	r, err := v.open(t, v.mark.find(t.OID))
	if err != nil {
		return nil, err
	}
	r.countAsRead()
	return r, Translate(r.checkRemoved())
}

// maxRechecked bounds the work of checkRemoved for each statement. A
// transaction that has removed more rows learns of a conflict at its commit.
const maxRechecked = 1024

// checkRemoved fails if another has changed a row that this transaction has
// changed too. A newer snapshot would show both of the new rows.
func (r *Reader) checkRemoved() error {
	removed := r.writes.rows.Removed()
	if r.view.tx.isolation != ReadCommitted || removed == 0 || removed > maxRechecked {
		return nil
	}
	w := r.view.tx.find(r.table.OID)
	if w == nil || w.checkedAt == r.heap.Changes {
		return nil
	}
	err := requireRows(context.Background(), &r.heap, r.writes.rows.RemovedIDs())
	if err == nil {
		w.checkedAt = r.heap.Changes
	}
	return err
}

func (v *View) open(t *catalog.Table, writes *tableMark) (r *Reader, err error) {
	r = &Reader{view: v, table: t, stored: v.snapshot.catalog.TableByOID(t.OID), writes: writes}
	if !writes.holdsFor(r.stored) {
		return nil, errConcurrentDDL
	}
	if r.readsStored() {
		if r.heap, err = openHeap(v.snapshot, t.OID); err != nil {
			return nil, Translate(err)
		}
	}
	return r, nil
}

func (r *Reader) readsStored() bool { return hasRows(r.stored) && !r.writes.truncated }

func (r *Reader) countAsRead() {
	tx := r.view.tx
	if tx.isolation != Serializable || !r.readsStored() {
		return
	}
	if tx.reads == nil {
		tx.reads = make(readSet)
	}
	tx.reads[r.table.OID] = tableRead{r.stored, r.heap.Changes}
	tx.contested.add(r.table.OID)
}

// Size returns the number of rows and their bytes, without reading any.
func (r *Reader) Size() (rows, bytes int64) {
	own := &r.writes.rows
	return max(r.heap.Rows-int64(own.Removed()), 0) + int64(own.Added()), max(r.heap.Bytes+own.Growth(), 0)
}

// Fetch returns a row, or an empty one if the view has none with that id.
func (r *Reader) Fetch(id row.ID) (row.Row, error) { return r.fetch(&r.writes.rows, id) }

func (r *Reader) fetch(own *pending.Version, id row.ID) (row.Row, error) {
	if id >= pending.FirstID || own.Hides(id) {
		return own.Fetch(id), nil
	}
	found, err := r.heap.Fetch(id)
	return found, Translate(err)
}

// Scanner walks rows: the stored ones, and then the transaction's own.
type Scanner struct {
	reader *Reader
	stored heap.Scanner
	listed btree.Iterator // if not nil, the only stored rows to give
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
			s.next = pending.FirstID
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

// Spatial is a view's side of an index of one of the families. The rows of the
// table are those of Index that Fetch finds, and those of UnkeyedRows.
type Spatial struct {
	// Its Index is nil if no row can be keyed or it is not committed yet.
	// Its Bucket is a new handle, so Reads counts only this user's pages.
	spatial.Stored
	Stale   bool  // the transaction has deleted rows that Index may hold
	Unkeyed int64 // at least as many rows as UnkeyedRows gives

	reader     *Reader
	definition *catalog.Index
}

// Spatial opens one of the table's indexes that is not a catalog.Btree.
func (r *Reader) Spatial(ix *catalog.Index) (*Spatial, error) {
	s := &Spatial{reader: r, definition: ix}
	if r.writes.builds(r.stored, r.table, ix) {
		s.Unkeyed, _ = r.Size()
		return s, nil
	}
	stored, err := r.view.snapshot.families.Open(r.view.snapshot, r.stored, ix)
	if err != nil {
		return nil, translateFor(ix, err)
	}
	s.Stored, s.Stale = stored, r.writes.rows.Removed() > 0
	s.Unkeyed = stored.SideRows() + int64(r.writes.rows.Added())
	return s, nil
}

// UnkeyedRows returns a scanner of the rows that Index lacks: those of the side
// list, and those that the transaction has inserted.
func (s *Spatial) UnkeyedRows() *Scanner {
	switch {
	case s.Index == nil:
		return s.reader.Scan()
	case s.SideRows() == 0:
		return &Scanner{reader: s.reader, next: pending.FirstID}
	default:
		return &Scanner{reader: s.reader, listed: s.SideList()}
	}
}
