package table

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// A foreign key is kept by locks on the keys that are referred to, and not on their rows, which
// an update replaces. A transaction that adds a reference shares the key's lock, and one that removes
// the key takes it alone. Each then looks for the other's rows in the latest state.

// LockReference locks a key of a unique index until the transaction ends.
func (tx *Tx) LockReference(ctx context.Context, index types.OID, key []byte, mode lock.Mode) error {
	if err := tx.chargeLocks(ctx); err != nil {
		return err
	}
	_, err := tx.Locks().Lock(ctx, &tx.store.relation(index).references, lock.Key(key), mode)
	return err
}

// KeepsSnapshot reports whether all of its statements read one committed state.
func (tx *Tx) KeepsSnapshot() bool { return tx.isolation != ReadCommitted }

// Latest is Step on top of the latest committed state, at any isolation level. Nothing counts as read
// through it. It fails if one of the tables to be read has been redefined since the last Snapshot.
func (tx *Tx) Latest(tables ...types.OID) (*Snapshot, error) {
	if tx.ended {
		return nil, errEnded
	}
	since := tx.store.history.now(tx.isolation)
	now, err := tx.store.readState()
	if err != nil {
		return nil, Translate(err)
	}
	for _, oid := range tables {
		if then := (tableWrites{base: tx.state.catalog.TableByOID(oid)}); !then.compatibleWith(now.catalog.TableByOID(oid)) {
			now.Close()
			return nil, errConcurrentDDL
		}
	}
	tx.openSnapshots++
	return &Snapshot{tx: tx, state: now, since: since, catalog: tx.Catalog(), mark: tx.Savepoint(), unrecorded: true}, nil
}

// KeyFinder looks up keys of a unique index. That does not count as reading its table.
type KeyFinder struct {
	index *Ordered
	end   []byte
}

// KeyFinder returns a finder for an index of t.
func (s *Snapshot) KeyFinder(ctx context.Context, t *catalog.Table, ix *catalog.Index) (*KeyFinder, error) {
	r, err := s.open(t, s.mark.find(t.OID))
	if err != nil {
		return nil, err
	}
	index, err := r.ordered(ctx, ix)
	return &KeyFinder{index: index}, err
}

// Has reports whether a row has a key.
func (f *KeyFinder) Has(key []byte) (bool, error) {
	f.end = append(append(f.end[:0], key...), btree.Top)
	entries, err := f.index.Scan(btree.Range{Lo: key, Hi: f.end})
	for err == nil {
		var entry btree.Entry
		if entry, err = entries.Next(); entry == nil {
			break
		}
		if found, err := f.index.reader.Find(entry.ID()); found.Exists() || err != nil {
			return err == nil, err
		}
	}
	return false, f.index.Translate(err)
}

// missesReference reports whether a foreign key that the writes knew nothing of now refers to their table.
func (w *tableWrites) missesReference(stored *catalog.Catalog) bool {
	return stored != w.baseCatalog && slices.ContainsFunc(stored.References(), func(r catalog.Reference) bool {
		_, known := w.baseCatalog.Reference(r.OID)
		return r.Parent == w.oid && !known
	})
}
