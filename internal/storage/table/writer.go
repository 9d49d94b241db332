package table

import (
	"context"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/types"
)

// keyExpansion bounds the ratio of a key's size to its stored value's, for every
// type, give or take a few bytes.
const keyExpansion = 32

// Writer changes one table for one statement. Unlike its Snapshot, it sees each of
// the transaction's writes at once. A method that fails changes nothing.
type Writer struct {
	reader  *Reader
	writes  *tableWrites
	firstID row.ID // of the rows that the statement inserts
	keys    []orderedKey

	counters map[int]*counter
	row      row.Row
}

// orderedKey is a Writer's state for one ordered index.
type orderedKey struct {
	index   *catalog.Index
	encoder *indexkey.Encoder
	stored  *Ordered // nil until the first look-up, as is own
	own     *writeset.Keys
	buffer  []byte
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
	w := &Writer{reader: reader, writes: writes, firstID: s.mark.find(t.OID).rows.End()}
	for _, ix := range t.Indexes {
		if ix.Method == catalog.Btree {
			w.keys = append(w.keys, orderedKey{index: ix, encoder: indexkey.NewEncoder(t, ix)})
		}
	}
	return w, nil
}

// Insert adds a copy of a row, given a value for each column. The id is valid
// until the transaction ends.
func (w *Writer) Insert(ctx context.Context, values []types.Value) (row.ID, error) {
	t := w.reader.table
	w.row = row.Append(w.row[:0], t.Columns, values)
	for i := range w.keys {
		k := &w.keys[i]
		if !k.index.Unique && len(w.row) < btree.MaxKeySize/keyExpansion {
			continue
		}
		_, duplicate, err := w.findDuplicate(ctx, k, values)
		if err != nil {
			return 0, err
		}
		if len(duplicate) > 0 {
			return 0, errDuplicate(t, k.index, w.row)
		}
	}
	if err := w.reserve(len(w.row)); err != nil {
		return 0, err
	}
	return w.writes.log.Insert(w.row), nil
}

// Conflict returns the live row that has the key of values in a unique index, or an
// empty one. If another transaction commits that key first, this one fails with
// 40001 rather than 23505, because it would have taken its ON CONFLICT action.
func (w *Writer) Conflict(ix *catalog.Index, values []types.Value) (id row.ID, r row.Row, byThisStatement bool, err error) {
	w.writes.upserts = true
	w.reader.countAsRead()
	for i := range w.keys {
		if w.keys[i].index.OID == ix.OID {
			id, r, err = w.findDuplicate(context.Background(), &w.keys[i], values)
		}
	}
	return id, r, len(r) > 0 && id >= w.firstID, err
}

// findDuplicate returns the live row, if any, that has the same key as values in a
// unique index. It checks the key's size for any index.
func (w *Writer) findDuplicate(ctx context.Context, k *orderedKey, values []types.Value) (_ row.ID, _ row.Row, err error) {
	key, hasNull := k.encoder.AppendValues(k.buffer[:0], values)
	k.buffer = key
	if err := k.encoder.CheckSize(key); err != nil || hasNull || !k.index.Unique {
		return 0, nil, err
	}
	if k.stored == nil {
		stored, err := w.reader.ordered(ctx, k.index)
		if err != nil {
			return 0, nil, err
		}
		k.stored, k.own = stored, w.writes.log.Keys(w.reader.table, k.index)
	}
	if id, r := k.own.Find(key); len(r) > 0 || w.reader.heap.Rows == 0 {
		return id, r, nil
	}
	k.buffer = append(k.buffer, btree.Top)
	for entries := k.stored.scanStored(btree.Range{Lo: key, Hi: k.buffer}); ; {
		entry, err := entries.Next()
		if entry == nil {
			return 0, nil, translateFor(k.index, err)
		}
		if r, err := rowOf(w.find(entry.ID())); len(r) > 0 || err != nil {
			return entry.ID(), r, err
		}
	}
}

func (w *Writer) find(id row.ID) (heap.Tuple, error) {
	now := w.writes.log.Now()
	return w.reader.find(&now, id)
}

// Delete removes a row, and reports false if it is gone already.
func (w *Writer) Delete(id row.ID) (deleted bool, err error) {
	found, err := w.find(id)
	if !found.Exists() {
		return false, err
	}
	if err := w.reserve(0); err != nil {
		return false, err
	}
	w.writes.log.Delete(id, found.Size())
	return true, nil
}

// Lock makes the commit fail with 40001 if another transaction has changed or
// deleted the row, and reports false if this one has. It blocks nobody.
func (w *Writer) Lock(id row.ID) (locked bool, err error) {
	if found, err := w.find(id); !found.Exists() || id >= writeset.FirstID {
		return found.Exists(), err
	}
	if err := w.reserve(0); err != nil {
		return false, err
	}
	w.writes.log.Lock(id)
	return true, nil
}

// Finish ends the statement. It fails if that was cancelled.
func (w *Writer) Finish(ctx context.Context) error { return context.Cause(ctx) }

func (w *Writer) reserve(bytes int) error {
	switch tx := w.reader.snap.tx; {
	case tx.ended:
		return errEnded
	case tx.memoryLimit > 0 && tx.memory()+int64(bytes) > tx.memoryLimit:
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory for the writes of a transaction").
			WithDetail("A transaction may hold %d bytes until it commits.", tx.memoryLimit).
			WithHint("Write in smaller transactions, or raise the server's limit.")
	}
	return nil
}
