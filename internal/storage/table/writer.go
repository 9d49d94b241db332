package table

import (
	"cmp"
	"context"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// keyExpansion bounds the ratio of a key's size to its stored value's, for every
// type, give or take a few bytes.
const keyExpansion = 32

// Writer changes one table for one statement. Unlike its Snapshot, it sees each of
// the transaction's writes at once, and what others commit meanwhile. A method that
// fails changes no row.
type Writer struct {
	reader    *Reader
	writes    *tableWrites
	firstID   row.ID // of the rows that the statement inserts
	keys      []orderedKey
	verifiers []*indexkey.Verifier // for the expressions of other indexes

	shared     *relation // nil if no other transaction can write the table
	latest     *Reader   // reader, or one of a newer state
	latestAt   uint64    // latest has the table's commits up to this number
	successors successors

	row row.Row
}

// Writer returns a new writer of t.
func (s *Snapshot) Writer(t *catalog.Table) (*Writer, error) {
	if err := s.tx.checkWritable(t); err != nil {
		return nil, err
	}
	writes, err := s.tx.writes(s.state, t.OID)
	if err != nil {
		return nil, err
	}
	reader, err := s.open(t, &tableMark{*writes, writes.log.Now()})
	if err != nil {
		return nil, err
	}
	w := &Writer{
		reader: reader, writes: writes, firstID: s.mark.find(t.OID).rows.End(),
		latest: reader, latestAt: s.since.commits, successors: successors{table: t.OID, read: s.since.record},
	}
	if writes.base != nil && !s.tx.follows {
		w.shared = s.tx.store.relation(t.OID)
	}
	for _, ix := range t.Indexes {
		if ix.Method == catalog.Btree || ix.Method == catalog.Packed {
			w.keys = append(w.keys, orderedKey{index: ix, encoder: indexkey.NewEncoder(t, ix)})
		} else if !ix.IsPlain() {
			w.verifiers = append(w.verifiers, indexkey.NewVerifier(t, ix))
		}
	}
	return w, nil
}

// Insert adds a copy of a row, given a value for each column. The id is valid
// until the transaction ends. It waits for any transaction that has inserted or
// deleted one of the row's unique keys.
func (w *Writer) Insert(ctx context.Context, values []types.Value) (row.ID, error) {
	w.row = row.Append(w.row[:0], w.reader.table.Columns, values)
	if err := cmp.Or(w.reserve(len(w.row)), w.tx().chargeLocks(ctx)); err != nil {
		return 0, err
	}
	for _, verifier := range w.verifiers {
		if err := verifier.Values(values); err != nil {
			return 0, err
		}
	}
	for i := range w.keys {
		k := &w.keys[i]
		if !k.index.Unique && k.index.IsPlain() && len(w.row) < btree.MaxKeySize/keyExpansion {
			continue
		}
		if err := w.claimKey(ctx, k, values); err != nil {
			for _, claimed := range w.keys[:i] {
				claimed.grant.Undo()
			}
			return 0, err
		}
	}
	return w.writes.log.Insert(w.row)
}

// Delete removes a row, and reports false if the transaction has done so already. The
// id must come from Lock, in the mode lock.Exclusive.
func (w *Writer) Delete(id row.ID) (deleted bool, err error) {
	found, err := w.find(id)
	if !found.Exists() {
		return false, err
	}
	if err := w.reserve(0); err != nil {
		return false, err
	}
	if w.isShared(id) {
		if _, ok := w.tx().Locks().TryLock(&w.shared.items, lock.Row(uint64(id)), lock.Changed); !ok {
			return false, errConcurrentUpdate
		}
	}
	err = w.writes.log.Delete(id, found.Size())
	return err == nil, err
}

// Supersede records that an inserted row is the new version of a deleted one. Those who
// wait for the old row will go on with it.
func (w *Writer) Supersede(deleted, inserted row.ID) {
	if !w.tx().follows {
		w.writes.updates.add(deleted, inserted)
	}
}

func (w *Writer) tx() *Tx { return w.reader.snap.tx }

func (w *Writer) find(id row.ID) (heap.Tuple, error) {
	now := w.writes.log.Now()
	return w.latest.find(&now, id)
}

// Finish ends the statement. It fails if that was cancelled.
func (w *Writer) Finish(ctx context.Context) error { return context.Cause(ctx) }

func (w *Writer) reserve(bytes int) error {
	switch tx := w.tx(); {
	case tx.ended:
		return errEnded
	case tx.memoryLimit > 0 && tx.memory()+tx.Locks().Memory()+int64(bytes) > tx.memoryLimit:
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory for the writes of a transaction").
			WithDetail("A transaction may hold %d bytes until it commits.", tx.memoryLimit).
			WithHint("Write in smaller transactions, or raise the server's limit.")
	}
	return nil
}
