package table

import (
	"context"

	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/types"
)

// A key of a unique index is free if no other transaction has locked it, which each does
// that inserts it, and no row of the latest state has it. If a row has it, the answer
// waits for any transaction that is changing that row.

// orderedKey is a Writer's state for one ordered index.
type orderedKey struct {
	index   *catalog.Index
	encoder *indexkey.Encoder
	buffer  []byte

	// These are set at the first look-up in a unique index.
	own            *writeset.Keys
	stored, latest *Ordered       // in the snapshot, and in Writer.latest
	locks          *lock.Relation // nil if no other transaction can insert into it

	grant lock.Grant // of the row being inserted
}

// encode returns the key of values, or nil if no other can conflict with it. It checks
// the key's size for any index.
func (w *Writer) encode(ctx context.Context, k *orderedKey, values []types.Value) (_ []byte, err error) {
	key, distinct := k.encoder.AppendValues(k.buffer[:0], values)
	k.buffer = key
	k.buffer = append(k.buffer, btree.Top) // the end of the key's range
	if err := k.encoder.Check(key); err != nil || distinct || !k.index.Unique {
		return nil, err
	}
	if k.own == nil {
		if k.stored, err = w.reader.ordered(ctx, k.index); err != nil {
			return nil, err
		}
		k.own, k.latest = w.writes.log.Keys(w.reader.table, k.index), k.stored
		if w.shared != nil && w.reader.stored.SharesIndex(w.reader.table, k.index) {
			k.locks = &w.tx().store.relation(k.index.OID).items
		}
	}
	return key, nil
}

// claimKey locks the key of the row being inserted, or fails if it is taken.
func (w *Writer) claimKey(ctx context.Context, k *orderedKey, values []types.Value) error {
	k.grant = lock.Grant{}
	key, err := w.encode(ctx, k, values)
	if key == nil {
		return err
	}
	id, err := w.lockOrFind(ctx, k, key)
	switch {
	case err != nil:
		return err
	case id == 0:
		return w.checkSnapshotLacks(k)
	case w.tx().reads[w.writes.oid].definition != nil && !w.inSnapshot(id):
		return errReadDependency // it may have read that the key was free
	default:
		return errDuplicate(w.reader.table, k.index, w.row)
	}
}

// Conflict returns the live row that has the key of values in a unique index, or an
// empty one. It waits as Insert does, but keeps no lock, so Insert may yet find the key
// taken. Above ReadCommitted, a row that the snapshot lacks gives 40001.
func (w *Writer) Conflict(ctx context.Context, ix *catalog.Index, values []types.Value) (id row.ID, r row.Row, byThisStatement bool, err error) {
	w.writes.upserts = true
	w.reader.countAsRead()
	var k *orderedKey
	for i := range w.keys {
		if w.keys[i].index.OID == ix.OID {
			k = &w.keys[i]
		}
	}
	key, err := w.encode(ctx, k, values)
	if key == nil {
		return 0, nil, false, err
	}
	if id, err = w.lockOrFind(ctx, k, key); id == 0 {
		k.grant.Undo()
		return 0, nil, false, err
	}
	if w.tx().isolation != ReadCommitted && !w.inSnapshot(id) {
		return 0, nil, false, errConcurrentUpdate
	}
	r, err = w.Fetch(id)
	return id, r, id >= w.firstID, err
}

// lockOrFind returns the live row that has a key. If there is none, it locks the key.
func (w *Writer) lockOrFind(ctx context.Context, k *orderedKey, key []byte) (id row.ID, err error) {
	k.grant = lock.Grant{}
	if id, r, err := k.own.Find(key); len(r) > 0 || err != nil {
		return id, err
	}
	for {
		if k.locks != nil {
			if k.grant, err = w.tx().Locks().Lock(ctx, k.locks, lock.Key(key), lock.Exclusive); err != nil {
				return 0, err
			}
		}
		if id, err = w.findLatest(ctx, k); id == 0 && err == nil {
			return 0, nil
		}
		// Whoever is changing the row may need the key.
		k.grant.Undo()
		if k.grant = (lock.Grant{}); err != nil || w.shared == nil {
			return id, err
		}
		if err := w.tx().Locks().Await(ctx, &w.shared.items, lock.Row(uint64(id)), lock.Changed); err != nil {
			return 0, err
		}
		if current, err := w.isCurrent(id); err != nil {
			return 0, err
		} else if current {
			return id, nil
		}
	}
}

// findLatest returns the live stored row that has the key in k.buffer, or 0. An index
// that is not committed is searched as of the snapshot, and the commit checks the rest.
func (w *Writer) findLatest(ctx context.Context, k *orderedKey) (row.ID, error) {
	if err := w.catchUp(); err != nil || w.latest.heap.Rows == 0 {
		return 0, err
	}
	if k.latest.reader != w.latest {
		if k.latest = k.stored; !w.latest.writes.builds(w.latest.stored, w.latest.table, k.index) {
			latest, err := w.latest.ordered(ctx, k.index)
			if err != nil {
				return 0, err
			}
			k.latest = latest
		}
	}
	return w.search(k, k.latest, w.latest)
}

// search returns the row of rows that an index has under the key in k.buffer, or 0.
func (w *Writer) search(k *orderedKey, index *Ordered, rows *Reader) (row.ID, error) {
	now := w.writes.log.Now()
	for entries := index.scanStored(btree.Range{Lo: k.buffer[:len(k.buffer)-1], Hi: k.buffer}); ; {
		entry, err := entries.Next()
		if entry == nil {
			return 0, translateFor(k.index, err)
		}
		if found, err := rows.find(&now, entry.ID()); err != nil {
			return 0, err
		} else if found.Exists() {
			return entry.ID(), nil
		}
	}
}

// checkSnapshotLacks fails if the key in k.buffer, which is free now, belongs to a row that
// later statements will still see. They would see two rows with one key.
func (w *Writer) checkSnapshotLacks(k *orderedKey) error {
	if w.latest == w.reader || w.tx().isolation == ReadCommitted {
		return nil
	}
	id, err := w.search(k, k.stored, w.reader)
	if id == 0 && err == nil {
		return nil
	}
	if k.grant.Undo(); err != nil {
		return err
	}
	return errConcurrentUpdate
}

// inSnapshot reports whether a live row is the transaction's own, or was committed before
// its snapshot.
func (w *Writer) inSnapshot(id row.ID) bool {
	if id >= writeset.FirstID || w.latest == w.reader {
		return true
	}
	found, _ := w.reader.heap.Find(id) // a row that cannot be read is not seen
	return found.Exists()
}

// checkNewKeys fails if a unique index that was committed after the transaction's first
// write does not admit its rows, whose keys it could not lock. The commit would fail, and
// until then the snapshot would show two rows with one key.
func (r *Reader) checkNewKeys() error {
	if r.stored == r.writes.base || r.writes.base == nil || r.writes.rows.Added() == 0 {
		return nil
	}
	for _, ix := range r.table.Indexes {
		if !ix.Unique || r.writes.base.SharesIndex(r.table, ix) || !r.stored.SharesIndex(r.table, ix) {
			continue
		}
		index, err := r.Ordered(ix)
		if err != nil {
			return err
		}
		encoder, key := indexkey.NewEncoder(r.table, ix), []byte(nil)
		err = r.writes.rows.Rows(context.Background()).Each(func(id row.ID, own row.Row) (err error) {
			var distinct bool
			if key, distinct = encoder.AppendRow(key[:0], own); distinct {
				return nil
			}
			key = append(key, btree.Top)
			entries, err := index.Scan(btree.Range{Lo: key[:len(key)-1], Hi: key})
			for err == nil {
				var entry btree.Entry
				if entry, err = entries.Next(); entry == nil {
					break
				}
				if entry.ID() != id && !r.writes.rows.Hides(entry.ID()) && entry.ID() < r.writes.rows.End() {
					return errDuplicate(r.table, ix, own)
				}
			}
			return err
		})
		if err != nil {
			return translateFor(ix, err)
		}
	}
	return nil
}
