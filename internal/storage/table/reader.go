package table

import (
	"context"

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
	if err := r.checkNewKeys(); err != nil {
		return nil, err
	}
	return r, Translate(r.checkRemoved())
}

// maxRechecked bounds the work of checkRemoved for each statement. A
// transaction that has removed more rows learns of a conflict at its commit.
const maxRechecked = 1024

// checkRemoved fails if another transaction has truncated away a row that this one has
// changed. A newer snapshot would otherwise show a mixture of the two.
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
		if r.heap, err = openHeap(s.state, t); err != nil {
			return nil, Translate(err)
		}
	}
	return r, nil
}

func (r *Reader) readsStored() bool { return hasRows(r.stored) && !r.writes.truncated }

func (r *Reader) countAsRead() {
	tx := r.snap.tx
	if tx.isolation != Serializable || r.snap.unrecorded || !r.readsStored() {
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

// Find returns the row with an id, if the snapshot has one. It is valid until the next call.
func (r *Reader) Find(id row.ID) (heap.Tuple, error) { return r.find(&r.writes.rows, id) }

func (r *Reader) find(own *writeset.Version, id row.ID) (heap.Tuple, error) {
	if id >= writeset.FirstID || own.Hides(id) {
		return heap.TupleOf(own.Fetch(id)), nil
	}
	found, err := r.heap.Find(id)
	return found, Translate(err)
}

// Fetch is Find for a whole row, which is empty if there is none and stays valid.
func (r *Reader) Fetch(id row.ID) (row.Row, error) { return rowOf(r.Find(id)) }

func rowOf(t heap.Tuple, err error) (row.Row, error) {
	if err != nil {
		return nil, err
	}
	r, err := t.Row()
	return r, Translate(err)
}
