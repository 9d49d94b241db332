package table

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/types"
)

// The methods in this file work on the read state of the latest Snapshot. The caller
// has checked names and dependencies against Catalog.

// NewOID returns an OID that no other object has or had.
func (tx *Tx) NewOID() (types.OID, error) {
	for {
		oid := tx.store.nextOID.Load()
		if oid == math.MaxUint32 {
			return 0, sqlerr.New(sqlerr.ProgramLimitExceeded, "every object identifier has been used")
		}
		if tx.store.nextOID.CompareAndSwap(oid, oid+1) {
			return types.OID(oid), nil
		}
	}
}

// CreateSchema adds a schema.
func (tx *Tx) CreateSchema(s catalog.Schema) error { return tx.writeSchema(schemaWrite{Schema: s}) }

// DropSchema removes a schema that will be empty by the commit.
func (tx *Tx) DropSchema(name string) error {
	s, ok := tx.Catalog().Schema(name)
	if !ok {
		return sqlerr.New(sqlerr.InvalidSchemaName, "schema %q does not exist", name)
	}
	return tx.writeSchema(schemaWrite{Schema: s, dropped: true})
}

// PutSchema changes the properties of a schema.
func (tx *Tx) PutSchema(s catalog.Schema) error {
	if err := tx.DropSchema(s.Name); err != nil {
		return err
	}
	return tx.CreateSchema(s)
}

func (tx *Tx) writeSchema(w schemaWrite) error {
	if tx.state.Snapshot == nil {
		return errEnded
	}
	tx.schemas, tx.overlaid = append(tx.schemas, w), nil
	return nil
}

// PutTable creates or alters a table or a view, and takes ownership of t. New and
// changed indexes are built at commit, but a duplicate key or a failing expression fails now. A
// column may change its type only after the table is truncated.
func (tx *Tx) PutTable(ctx context.Context, t *catalog.Table) error {
	old := tx.Catalog().TableByOID(t.OID)
	t.BindIndexes(tx.Catalog(), tx.store.bind)
	if err := cmp.Or(tx.checkRedefinable(old, t), tx.checkOpaqueKeys(old, t)); err != nil {
		return err
	}
	w, err := tx.writes(tx.state, t.OID)
	if err != nil {
		return err
	}
	for _, ix := range t.Indexes {
		if old != nil && (ix.Unique || !ix.IsPlain()) && !old.SharesIndex(t, ix) {
			if err := tx.checkIndexable(ctx, t, ix); err != nil {
				return err
			}
		}
	}
	if old != nil && !t.Admits(old) {
		if err := tx.excludeWriters(w); err != nil {
			return err
		}
	}
	tx.define(w, t)
	return nil
}

// DropTable removes a table and its sequences, a view or a sequence.
func (tx *Tx) DropTable(oid types.OID) error {
	for _, owned := range tx.Catalog().SequencesOf(oid) {
		if err := tx.DropTable(owned.OID); err != nil {
			return err
		}
	}
	if err := tx.checkRedefinable(tx.Catalog().TableByOID(oid), nil); err != nil {
		return err
	}
	w, err := tx.writes(tx.state, oid)
	if err != nil {
		return err
	}
	w.log, w.updates = writeset.NewLog(tx.heldMemory()), moves{}
	tx.define(w, nil)
	return nil
}

func (tx *Tx) define(w *tableWrites, t *catalog.Table) {
	if w.definedOn == nil {
		w.definedOn = tx.state.catalog
	}
	w.definition, tx.overlaid = t, nil
}

// Truncate removes all of a table's rows.
func (tx *Tx) Truncate(t *catalog.Table) error {
	if err := tx.checkWritable(t); err != nil {
		return err
	}
	w, err := tx.writes(tx.state, t.OID)
	if err != nil {
		return err
	}
	if err := tx.excludeWriters(w); err != nil {
		return err
	}
	w.log, w.updates, w.truncated = writeset.NewLog(tx.heldMemory()), moves{}, true
	return nil
}

// Reindex makes the commit rebuild an index. The transaction no longer reads the old one.
func (tx *Tx) Reindex(t *catalog.Table, ix *catalog.Index) error {
	w, err := tx.writes(tx.state, t.OID)
	if err == nil {
		w.reindexed = append(slices.Clip(w.reindexed), ix.OID)
	}
	return err
}

// excludeWriters makes the commit fail if another changes the table's rows first.
func (tx *Tx) excludeWriters(w *tableWrites) error {
	if w.exclusive || !hasRows(w.base) {
		return nil
	}
	stored, err := openHeap(tx.state, w.base)
	if err == nil {
		w.exclusive, w.sawChanges = true, stored.Changes
	}
	return Translate(err)
}

// BindIndex gives meaning to the text of a new index of t that is not plain.
func (tx *Tx) BindIndex(t *catalog.Table, ix *catalog.Index) error {
	ix.Bound = tx.store.bind(tx.Catalog(), t, ix)
	return ix.Bound.Err
}

// checkIndexable fails if the rows would keep an index from being built.
func (tx *Tx) checkIndexable(ctx context.Context, t *catalog.Table, ix *catalog.Index) error {
	if ix.Bound != nil && ix.Bound.Err != nil {
		return ix.Bound.Err
	}
	snap, err := tx.Step()
	if err != nil {
		return err
	}
	defer snap.Close()
	reader, err := snap.Reader(t)
	if err != nil {
		return err
	}
	if !ix.Unique {
		return reader.all(ctx, ix.Reads()).Each(indexkey.NewVerifier(t, ix).Row)
	}
	owner := tx.store.memory.NewOwner()
	defer owner.Close()
	entries, err := indexkey.NewEncoder(t, ix).Sort(ctx, owner, reader.all(ctx, ix.Reads()))
	if err != nil {
		return err
	}
	err = btree.CheckUnique(ctx, entries.Entries())
	duplicate, ok := errors.AsType[*btree.DuplicateError](err)
	if !ok {
		return err
	}
	r, err := reader.Fetch(duplicate.Second)
	if err != nil {
		return err
	}
	return errDuplicateInBuild(t, ix, r)
}
